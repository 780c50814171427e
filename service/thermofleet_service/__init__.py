"""The HTTP service around the thermofleet engine. Its Python names are all internal."""
