"""The ship's SQLite database."""

from steadyspeed.store.store import Store

__all__ = ["Store"]
