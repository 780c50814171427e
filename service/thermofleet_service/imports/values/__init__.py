"""Reading values: their column, their marks for a missing one, and their unit."""
