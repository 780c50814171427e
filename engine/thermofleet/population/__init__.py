"""Classes of appliances: how their devices differ, and what happens to them over time."""
