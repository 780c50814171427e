"""The science of thermofleet: arrays in, arrays out.

The stable interfaces are the HTTP API and the command line. Of this package only
`__version__` is public; its modules may change in any release.
"""

__all__ = ["__version__"]
__version__ = "0.1.0"
