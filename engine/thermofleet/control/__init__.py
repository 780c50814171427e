"""Populations that are steered step by step: live fleets, markets and dispatch."""
