"""The compiled loops, and the ledger in which they book load."""
