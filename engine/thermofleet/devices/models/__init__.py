"""The appliance models. Each has one module, which ends in its `MODEL`."""

from thermofleet.devices.columns import Column
from thermofleet.devices.model import Model
from thermofleet.devices.models import house, household, layered_tank, linear, rc, tank

MODELS: dict[str, Model] = {
    module.MODEL.name: module.MODEL for module in (linear, rc, tank, house, layered_tank, household)
}

# Every column of state, in the order of tables and files, in which a house's come first.
COLUMNS: dict[str, Column] = {
    name: column
    for model in (house.MODEL, *MODELS.values())
    for name, column in model.columns.items()
}
