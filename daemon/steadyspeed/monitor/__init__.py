"""Readings in, periods out: clock, source choice, sensor health, counters and the steady-state test."""
