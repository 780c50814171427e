"""One device: what it is made of, what acts on it, and how it moves."""
