"""The running service: owns the threads and wires the rest together."""
