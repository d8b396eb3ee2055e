"""NMEA 0183: bytes to sentences to readings, with no clock and no I/O."""
