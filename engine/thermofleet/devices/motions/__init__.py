"""How devices move when they share one clock. Models of one family share a motion."""
