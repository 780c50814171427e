"""How devices move when they share one clock. Models of one family share a motion."""

from thermofleet.devices.motion import Motion
from thermofleet.devices.motions import layered, one_node, two_node
from thermofleet.population.appliance import Appliance

# For each model: ideal, and with equipment.
MOTIONS: dict[str, tuple[Motion, Motion]] = {
    "linear": (one_node.MOTION, one_node.EQUIPPED),
    "rc": (one_node.MOTION, one_node.EQUIPPED),
    "tank": (one_node.MOTION, one_node.EQUIPPED),
    "layered_tank": (layered.MOTION, layered.MOTION),
    "house": (two_node.MOTION, two_node.EQUIPPED),
}


def motion_for(appliance: Appliance, equipped: bool) -> Motion:
    """The motion of a class's model. The ideal one is quicker, and needs half the memory."""
    return MOTIONS[appliance.model_name][equipped]
