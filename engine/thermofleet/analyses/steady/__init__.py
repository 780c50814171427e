"""Solving a class in its steady state: by closed forms, or else by watching a sample."""
