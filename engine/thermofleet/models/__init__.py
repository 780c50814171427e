"""The appliance models. Each has one module, which ends in its `MODEL`."""

from thermofleet.models import house, linear, rc, tank

MODELS = {module.MODEL.name: module.MODEL for module in (linear, rc, tank, house)}
