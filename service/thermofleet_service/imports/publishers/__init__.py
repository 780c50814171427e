"""Readers of particular publishers' formats."""
