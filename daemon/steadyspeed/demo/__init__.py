"""The whole product around a simulated ship, in a temporary folder and on loopback."""
