"""Formulas: pure functions with their units in the names."""
