"""Steady states: equilibrium, diversity and coincidence, without simulating."""
