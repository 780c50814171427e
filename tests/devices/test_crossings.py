"""When a house's air crosses a threshold, against NumPy's eigenvectors."""

import numpy as np

from tests.support.cases import HOUSE, changed

COUNT, SPAN_S = 50_000, 7200
COUPLING_KW_PER_C, AIR_KJ_PER_C, MASS_KJ_PER_C = 4.9, 0.55 * 3600, 2.2 * 3600


def crossings_s(ua_kw_per_c, air_c, mass_c):
    """When idle houses at 0 °C outdoors have cooled to 19.5 °C, by bisection."""
    balance = np.empty((COUNT, 2, 2))
    balance[:] = np.outer([1 / AIR_KJ_PER_C, -1 / MASS_KJ_PER_C], [-1, 1]) * COUPLING_KW_PER_C
    balance[:, 0, 0] -= ua_kw_per_c / AIR_KJ_PER_C
    rates, modes = np.linalg.eig(balance)
    amplitudes = modes[:, 0] * np.linalg.solve(modes, np.c_[air_c, mass_c][..., None])[..., 0]
    time_s = np.zeros(COUNT)
    for step_s in SPAN_S / 2.0 ** np.arange(1, 40):
        later_c = (amplitudes * np.exp(rates * (time_s + step_s)[:, None])).sum(axis=1)
        time_s += step_s * (later_c > 19.5)
    return time_s


def test_a_search_that_begins_at_a_turn_of_the_air_arrives(api):
    """The mass gives the air just what it loses, so the air's slope is 0 but for rounding."""
    rng = np.random.default_rng(0)
    ua_kw_per_c, air_c = rng.uniform(0.2, 0.4, COUNT), rng.uniform(19.7, 20.4, COUNT)
    mass_c = air_c * (1 + ua_kw_per_c / COUPLING_KW_PER_C)
    devices = {"temperature_c": air_c.tolist(), "mass_temperature_c": mass_c.tolist()}
    devices |= {"on": [False] * COUNT, "parameters": {"ua_w_per_c": (1000 * ua_kw_per_c).tolist()}}
    weather = {"mode": "heating", "ambient_c": 0, "air_gain_kw": 0, "mass_gain_kw": 0}
    houses = changed(HOUSE, count=COUNT, setpoint_c=20, devices=devices, **weather)
    # Once on, a house stays so, and the age of that mode tells when it began.
    states = api.final_states(houses | {"min_on_s": SPAN_S}, duration_s=SPAN_S)
    found_s = SPAN_S - np.array(states["mode_age_s"])
    assert np.abs(found_s - crossings_s(ua_kw_per_c, air_c, mass_c)).max() < 1e-5
