"""Fuel meters over Modbus, read-only."""
