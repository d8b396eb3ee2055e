"""Noon, departure and arrival reports."""
