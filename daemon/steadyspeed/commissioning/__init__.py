"""What `init` and `doctor` do: listen to the ship's equipment, and say what was found."""
