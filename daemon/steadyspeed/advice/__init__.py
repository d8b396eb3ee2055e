"""What to do about the curve: economy speed, alerts and plans."""
