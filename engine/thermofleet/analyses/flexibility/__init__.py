"""A population as a battery."""
