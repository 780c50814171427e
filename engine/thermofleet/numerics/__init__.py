"""Building blocks of compiled code: caching, elementary functions and random streams."""
