"""Bytes and files in, readings out. Internal to steadyspeed; imports nothing from it."""
