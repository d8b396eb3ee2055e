"""Ship performance from a ship's own instruments."""
