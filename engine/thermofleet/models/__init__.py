"""The appliance models. Each has one module, which ends in its `MODEL`."""

from thermofleet.models import house, linear, rc, tank
from thermofleet.models.base import Model

MODELS: dict[str, Model] = {module.MODEL.name: module.MODEL for module in (linear, rc, tank, house)}
