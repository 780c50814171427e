"""Variations whose bounds keep a class from the value that it was given."""

import numpy as np

from thermofleet.diagnostics import Remarks, pointer_to
from thermofleet.population.appliance import Appliance
from thermofleet.population.variation import Spread

_NOTICEABLE_SHIFT = 0.1  # of the standard deviation
_SHARES = (np.arange(256) + 0.5) / 256


def shifted_means(appliance: Appliance) -> Remarks:
    """A truncated distribution has another mean than the one that it was cut from."""
    for variation in appliance.drawn:
        name = variation.parameter
        parameter, value = appliance.model.parameters[name], appliance.values.get(name)
        if value is None or value == parameter.default:
            continue
        low, high = variation.bounds(parameter)
        bounded = variation.low is not None or variation.high is not None
        if not low <= value <= high:
            effect = f"keeps every device from {low:g} to {high:g}"
        elif bounded and variation.sd and variation.distribution is not Spread.UNIFORM:
            mean = appliance.quantiles(variation, _SHARES).mean()
            if abs(mean - value) <= _NOTICEABLE_SHIFT * variation.sd:
                continue
            effect = f"is cut off at {low:g} and {high:g}, which makes the mean {mean:.3g}"
        else:
            continue
        yield (
            pointer_to(appliance, name),
            f"{name} is {value:.15g}, but its variation {effect}; move low and high with it",
        )
