"""The database's one writer."""

from steadyspeed.ledger.ledger import Ledger, LoadResult

__all__ = ["Ledger", "LoadResult"]
