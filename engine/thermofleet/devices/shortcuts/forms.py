"""All closed forms, and the layout of lanes that they share."""

from thermofleet.devices.lanes import LANES
from thermofleet.devices.shortcuts import house, linear, rc, tank
from thermofleet.numerics.records import dtype_of

CLOSED_FORMS = [module.CLOSED_FORM for module in (linear, rc, tank, house)]

# One layout for all, so that the code which they share is compiled once.
LANE_DTYPE = dtype_of(*(form.lanes for form in CLOSED_FORMS), length=LANES)
