"""The incremental fuel curve."""
