"""The appliance models. Each has one module, which ends in its `MODEL`."""

from thermofleet.devices.lanes import LANES
from thermofleet.devices.model import Model
from thermofleet.devices.models import house, layered_tank, linear, rc, tank
from thermofleet.numerics.records import dtype_of

MODELS: dict[str, Model] = {
    module.MODEL.name: module.MODEL for module in (linear, rc, tank, house, layered_tank)
}

# One layout for all, so that the code which they share is compiled once.
LANE_DTYPE = dtype_of(*(model.lanes for model in MODELS.values()), length=LANES)
