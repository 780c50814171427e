"""A class of appliances, fitted to a meter."""
