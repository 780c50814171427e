"""Exact, event-driven simulation of single devices, and their initial states."""
