"""Questions about a population. Each has a general path, and most have a shortcut."""
