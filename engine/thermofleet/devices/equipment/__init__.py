"""Backup heat, lockout, cooling, curves and noise, around any motion."""
