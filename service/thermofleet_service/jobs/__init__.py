"""Simulations in the background: stored before they are accepted, and run until they end."""
