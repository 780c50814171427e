"""Figures of a preset that can be set beside measurements. Tests and benchmarks share them."""

import numpy as np

from tests.support.cases import pulse, series

HOUR_S, HOURS_A_YEAR = 3600, 8760


def hourly(values):
    return series(range(0, HOUR_S * len(values), HOUR_S), np.asarray(values, float).tolist())


def written_out(client, name):
    presets = client.presets().to_dict()["presets"]
    return next(each["appliance"] for each in presets if each["name"] == name)


def hourly_kw(client, appliance, hours, count=200):
    """The load of the mean device."""
    run = client.simulate(
        classes=[appliance | {"count": count}],
        start={"sampling": "stratified"},
        duration_s=hours * HOUR_S,
        step_s=HOUR_S,
        seed=1,
        progress=False,
    )
    return np.array(run.power_kw) / count


def event_homes(setpoint_c, outdoor_c, solar_w_per_m2):
    """`baseboard_home` under hourly conditions, with thermostats that have these means."""
    schedule = {
        "setpoint_offset_c": hourly(np.subtract(setpoint_c, setpoint_c[0])),
        "ambient_c": hourly(outdoor_c),
        "solar_w_per_m2": hourly(solar_w_per_m2),
    }
    return {"preset": "baseboard_home", "setpoint_c": float(setpoint_c[0]), "schedule": schedule}


def indoors_after_outage_c(client, name):
    """The mean home, after four hours without power at -10 °C and without sun."""
    schedule = {"ambient_c": hourly([-10]), "curtailed_fraction": pulse(HOUR_S, 6 * HOUR_S, 1)}
    homes = {"preset": name, "count": 500, "schedule": schedule}
    job = client.submit(classes=[homes], duration_s=5 * HOUR_S, seed=1, keep_states=True)
    job.wait()
    return job.states().to_frame()["temperature_c"].mean()


def heat_losses_w_per_c(client, name):
    """Each home's UA, times its size."""
    states = client.initial_states(
        classes=[{"preset": name, "count": 20_000}], start={"method": "classical"}, seed=1
    )
    homes = states.to_frame()
    return (homes["ua_w_per_c"] * homes["size_factor"]).to_numpy()


def as_heat(appliance):
    """A class with the same heat and a COP of 1 throughout, so that its load is that heat."""
    house, curve = appliance["house"], appliance["performance"]
    return appliance | {
        "power_kw": appliance["power_kw"] * house["cop"],
        "house": house | {"cop": 1, "min_capacity_cop_factor": 1},
        "performance": curve | {"cop_factor": [1] * len(curve["cop_factor"])},
    }


def seasonal_cop(client, name, outdoor_c):
    """All heat over all electricity, backup heat included."""
    homes = written_out(client, name) | {"schedule": {"ambient_c": hourly(outdoor_c)}}
    heat_kw, load_kw = (hourly_kw(client, each, len(outdoor_c)) for each in (as_heat(homes), homes))
    return heat_kw.sum() / load_kw.sum()


def starts_an_hour_and_running_share(client, name, outdoor_c, count=30):
    """Of the median home. Its lockout lasts two steps, so every stop leaves a step without load."""
    homes = {"preset": name, "schedule": {"ambient_c": hourly(outdoor_c)}}
    homes["devices"] = {"groups": [str(index) for index in range(count)]}
    run = client.simulate(
        classes=[homes],
        duration_s=len(outdoor_c) * HOUR_S,
        step_s=60,
        by_group=True,
        seed=1,
        progress=False,
    )
    running = np.array(run.groups.power_kw) > 1e-6
    starts = (running[:, 1:] & ~running[:, :-1]).sum(axis=1)
    return np.median(starts) / len(outdoor_c), np.median(running.mean(axis=1))


def heater_kwh_a_year(client, ambient_c):
    heaters = {"preset": "heat_pump_water_heater", "layered_tank": {"ambient_c": ambient_c}}
    return hourly_kw(client, heaters, 10 * 24, count=1000).mean() * HOURS_A_YEAR
