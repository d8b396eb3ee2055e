"""The ship's SQLite database."""
