"""The JSON that other programs read. Fields may be added; none is renamed or removed."""
