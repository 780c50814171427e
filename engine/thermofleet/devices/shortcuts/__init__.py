"""Closed forms: the steady state of an ideal device, and its events in lockstep."""
