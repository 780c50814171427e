"""What each feature must do for any class. The manual's table of features is made from these.

A check takes the service and a `Trial`, and raises if an invariant is broken. It gives a pointer
where the feature refuses the class, which only the checks in `REFUSALS` may do.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pytest import approx

from tests.support.api import Api, answer, first_error
from tests.support.cases import pulse, series
from thermofleet.api import MODELS, SIGNALS
from thermofleet_service.schemas.appliance import ApplianceClass

HOUR_S, COUNT = 3600, 300
RUN = {"duration_s": 2 * HOUR_S, "step_s": 600}
RESPONSE = {"reference_price": 40, "c_per_price": 0.01, "max_offset_c": 1}
OUTAGE = {"curtailed_fraction": pulse(1800, 3600, 1)}
FEATURES = {}


def feature(title):
    def register(check):
        FEATURES[title] = check
        return check

    return register


@dataclass
class Trial:
    """One class, and the answers against which several checks compare."""

    api: Api
    given: dict

    @cached_property
    def appliance(self):
        return self.given | {"name": "a", "count": COUNT}

    @cached_property
    def engine(self):
        return ApplianceClass.model_validate(self.appliance).to_engine()

    @cached_property
    def grouped(self):
        return self.appliance | {"devices": {"groups": [f"bus {n % 3}" for n in range(COUNT)]}}

    @cached_property
    def steady(self):
        return self.api.ask("equilibrium", classes=[self.grouped], by_group=True)

    @cached_property
    def plain_kw(self):
        return np.array(self.api.simulate(self.appliance, **RUN)["power_kw"])

    @property
    def mean_kw(self):
        return self.steady["total"]["mean_power_kw"]

    @property
    def sd_kw(self):
        """Of the load at an instant, which bounds that of any mean of it."""
        return self.steady["total"]["sd_power_kw"]

    @property
    def has_thermostat(self):
        return "on" in self.engine.columns

    def under(self, schedule, grouped=False):
        return (self.grouped if grouped else self.appliance) | {"schedule": schedule}

    def fleet(self, appliance=None, **fields):
        made = self.api.ask("fleets", classes=[appliance or self.appliance], seed=1, **fields)
        return f"fleets/{made['id']}"


def same(expected_kw):
    return approx(np.asarray(expected_kw), rel=1e-6, abs=1e-6)


@feature("Equilibrium, by group")
def equilibrium(api, trial):
    (found,), total, groups = (trial.steady[name] for name in ("classes", "total", "groups"))
    shares = found["distribution"]["on"] + found["distribution"]["off"]
    assert sum(shares) == approx(float(trial.has_thermostat))
    assert 0 <= found["duty_cycle"] <= 1
    assert 0 < total["mean_power_kw"] < total["coincident_peak_kw"]
    assert sum(groups["mean_power_kw"]) == approx(total["mean_power_kw"])
    assert trial.plain_kw.mean() == approx(trial.mean_kw, abs=4 * trial.sd_kw)


@feature("Diversity")
def diversity(api, trial):
    curve = api.ask("diversity", appliance=trial.appliance, parameter="count", values=[5, COUNT])
    assert curve["mean_power_kw"][1] == approx(trial.mean_kw)
    assert curve["coincident_peak_kw"][0] / 5 > curve["coincident_peak_kw"][1] / COUNT


@feature("Battery bounds")
def flexibility(api, trial):
    response = api.post("/v1/flexibility", json={"classes": [trial.appliance]})
    if not response.is_success:
        return first_error(response)[0]
    bounds = answer(response)["total"]
    # The bounds are those of devices at their set-points, and a cycle's mean lies a little off.
    assert bounds["down_kw"] == approx(trial.mean_kw * trial.has_thermostat, rel=0.1)
    assert (bounds["energy_kwh"] > 0) == trial.has_thermostat
    return None


@feature("Initial states")
def initial_states(api, trial):
    states = api.states(trial.appliance)
    assert {name for name in trial.engine.columns if states[name] is None} == set()
    posted_back = api.simulate(trial.appliance | {"devices": states}, **RUN)
    assert posted_back["power_kw"] == same(trial.plain_kw)


@feature("States as GLM")
def glm(api, trial):
    named = trial.given | {"devices": {"ids": ["d1", "d2"]}}
    response = api.post("/v1/initial-states.glm", json={"classes": [named], "seed": 1})
    if not response.is_success:
        return first_error(response)[0]
    written_f = float(response.text.splitlines()[1].split()[-1].rstrip(";"))
    assert written_f == approx(api.states(named)["temperature_c"][0] * 1.8 + 32)
    return None


@feature("Transient")
def transient(api, trial):
    result = api.transient(trial.under(OUTAGE), HOUR_S, step_s=1800, temperatures=True)
    # 2¹⁷ devices stand for the class, against at least 2¹¹ in its equilibrium.
    assert result["power_kw"] == approx(
        [trial.mean_kw, 0], abs=4 * trial.sd_kw * (COUNT / 2**11) ** 0.5
    )


@feature("Groups, comfort, snapshots and temperatures")
def observers(api, trial):
    event, start = trial.under(OUTAGE | _daily(trial), grouped=True), {"method": "periodic"}
    options = {"by_group": True, "comfort": True, "temperatures": True, "snapshots_s": [1000]}
    plain = api.simulate(event, start=start, baseline=True, **RUN)
    job_id = api.submit(event, start=start, baseline=True, keep_states=True, **options, **RUN)
    result, states = api.output(job_id), api.output(job_id, "states")["classes"][0]["devices"]
    assert result["power_kw"] == same(plain["power_kw"])
    assert result["baseline"]["power_kw"] == same(plain["baseline"]["power_kw"])
    assert np.sum(result["groups"]["power_kw"], axis=0) == same(result["power_kw"])
    if trial.has_thermostat:
        (found,) = result["classes"]
        assert found["mean_temperature_c"][-1] == approx(np.mean(states["temperature_c"]))
        comfort = found["comfort"]
        assert comfort["degree_hours_below"] + comfort["degree_hours_above"] > 0


@feature("Events against a baseline")
def events(api, trial):
    result = api.simulate(trial.under(OUTAGE), baseline=True, **RUN)
    assert result["baseline"]["power_kw"] == same(trial.plain_kw)
    assert result["power_kw"][:6] == same([*trial.plain_kw[:3], 0, 0, 0])
    assert result["event"]["shed_kwh"] == approx(trial.plain_kw[3:6].sum() / 6)


@feature("Every series that applies")
def neutral_series(api, trial):
    known = (each for each in SIGNALS.values() if not np.isnan(each.neutral))
    schedule = {
        each.name: series([0], [each.neutral]) for each in known if each.applies_to(trial.engine)
    }
    schedule["price"] = series([0], [100])
    result = api.simulate(trial.under(schedule), **RUN)
    assert result["summary"]["cost"] == approx(result["summary"]["energy_kwh"] / 10)
    if (
        trial.engine.is_in_balance
        == ApplianceClass(**trial.under(schedule)).to_engine().is_in_balance
    ):
        assert result["power_kw"] == same(trial.plain_kw)
    else:  # the devices settle instead of starting in a closed form
        assert np.mean(result["power_kw"]) == approx(trial.mean_kw, abs=4 * trial.sd_kw)


@feature("Dates")
def dates(api, trial):
    at_one = {"curtailed_fraction": pulse(HOUR_S, 2 * HOUR_S, 1) | {"period_s": 86400}}
    start = {"at": "2025-07-01T00:30", "timezone": "America/Denver"}
    load_kw = api.simulate(trial.under(at_one), start=start, **RUN)["power_kw"]
    assert [each == 0 for each in load_kw] == [False] * 3 + [True] * 6 + [False] * 3


@feature("Markets")
def markets(api, trial):
    market = {"interval_s": 600, "load_kw": [0, 2 * trial.mean_kw], "price": [0, 120]}
    follower = trial.under({"price_response": RESPONSE}, grouped=True)
    result = api.simulate(follower, market=market, baseline=True, by_group=True, **RUN)
    prices = result["market"]["price"]
    assert prices[1:] == approx(
        np.interp(result["power_kw"][:-1], *(market[k] for k in ("load_kw", "price")))
    )
    priced = trial.under({"price_response": RESPONSE, "price": series(result["time_s"], prices)})
    assert result["power_kw"] == same(
        api.simulate(priced, start={"before_control": True}, **RUN)["power_kw"]
    )
    assert result["baseline"]["power_kw"] == same(trial.plain_kw)
    assert np.sum(result["groups"]["power_kw"], axis=0) == same(result["power_kw"])


@feature("Dispatch, to a target or under a ceiling")
def dispatch(api, trial):
    short = {"duration_s": 120, "step_s": 20}
    options = {"baseline": True, "by_group": True, "comfort": True, "temperatures": True}
    plain_kw = np.array(api.simulate(trial.appliance, **short)["power_kw"])
    device_kw = trial.steady["total"]["connected_kw"] / COUNT

    def run(name, aim_kw):
        asked = {"interval_s": 2, name: series([0], [aim_kw])}
        result = api.simulate(trial.grouped, dispatch=asked, **options, **short)
        assert result["baseline"]["power_kw"] == same(plain_kw)
        assert np.sum(result["groups"]["power_kw"], axis=0) == same(result["power_kw"])
        return np.array(result["power_kw"])

    higher_kw, lower_kw = plain_kw.max() + 3 * device_kw, 0.9 * plain_kw.min()
    assert run("max_kw", 2 * higher_kw) == same(plain_kw)
    if trial.has_thermostat:
        # Dispatch only switches, so it can add nothing to inverters that all run already.
        aim_kw = lower_kw if trial.engine.sets("min_capacity_fraction") else higher_kw
        assert run("target_kw", aim_kw) == approx(aim_kw, abs=device_kw)
        assert run("max_kw", lower_kw).max() < lower_kw + device_kw / 2
    else:
        assert run("target_kw", higher_kw) == same(plain_kw)


@feature("Live fleets: copied and observed")
def live(api, trial):
    fleet, observe = trial.fleet(trial.grouped, by_group=True), [*trial.engine.columns, "power_kw"]
    assert api.ask(f"{fleet}/advance", duration_s=600)["power_kw"] == same(trial.plain_kw[0])
    copy = "fleets/" + api.ask(f"{fleet}/copy")["id"]
    step = api.ask(f"{fleet}/advance", duration_s=600, observe=observe)
    assert api.ask(f"{copy}/advance", duration_s=600, observe=observe) == step
    assert step["power_kw"] == same(trial.plain_kw[1])
    seen = step["classes"][0]["devices"]
    assert np.reshape(seen.pop("power_kw"), (-1, 3)).sum(axis=0) == same(step["groups"]["power_kw"])
    states = answer(api.get(f"/v1/{fleet}/states"))["classes"][0]["devices"]
    assert seen == {name: states[name] for name in trial.engine.columns}


@feature("Live fleets: switched and corrected")
def steered(api, trial):
    fleet, observe = trial.fleet(), list(trial.engine.columns)

    def step(**fields):
        return api.ask(f"{fleet}/advance", duration_s=1e-3, observe=observe, **fields)["classes"][0]

    before = step()["devices"]
    if trial.has_thermostat:
        flipped = step(inputs=[{"name": "a", "devices": {"on": [not on for on in before["on"]]}}])
        obeyed = np.not_equal(flipped["devices"]["on"], before["on"])
        assert obeyed.sum() == COUNT - flipped["refused_switches"] > COUNT / 4
    measured = {"classes": [{"name": "a", "devices": before}]}
    answer(api.patch(f"/v1/{fleet}/states", json=measured))
    states = answer(api.get(f"/v1/{fleet}/states"))["classes"][0]["devices"]
    for name, column in before.items():
        assert np.array(states[name], float) == approx(np.array(column, float)), name


@feature("Fit")
def fit(api, trial):
    """A meter that reads more than the class draws is met by the parameter that matters most."""

    def effect_kw(name):
        values = [0.98 * trial.engine.values[name], trial.engine.values[name]]
        curve = api.ask("diversity", appliance=trial.appliance, parameter=name, values=values)
        return np.ptp(curve["mean_power_kw"])

    own = [each.name for each in trial.engine.model.own_parameters if each.unit not in ("°C", "1")]
    known = ("daily_draw_l", "ua_w_per_c", "resistance_c_per_kw", "off_rate_c_per_h", "mean_kw")
    usual = [name for name in known if name in own]  # which spares the search
    name = usual[0] if usual else max(filter(trial.engine.has, own), key=effect_kw)
    meter = series(range(0, 72 * HOUR_S, HOUR_S), [1.2 * trial.mean_kw] * 72)
    found = api.ask("fit", appliance=trial.appliance, metered_kw=meter, parameters=[name])
    assert api.steady(found["appliance"])["mean_power_kw"] == approx(1.2 * trial.mean_kw, rel=0.05)


def _daily(trial):
    """A repeating day for a periodic start to replay."""
    if SIGNALS["demand_factor"].applies_to(trial.engine):
        return {"demand_factor": series([0, 12 * HOUR_S], [1.5, 0.5], 86400)}
    usual_c = trial.engine.values["ambient_c"]
    return {"ambient_c": series([0, 12 * HOUR_S], [usual_c - 3, usual_c + 3], 86400)}


# The models that a feature may refuse, and why.
REFUSALS = {
    "Battery bounds": [name for name, model in MODELS.items() if model.is_lumped],
    "States as GLM": [name for name in MODELS if name not in ("tank", "house")],
}


def table():
    """Features against models, in Markdown."""
    rows = [["Feature", *(f"`{name}`" for name in MODELS)], ["---"] * (len(MODELS) + 1)]
    for title in FEATURES:
        rows.append(
            [title, *("no" if name in REFUSALS.get(title, ()) else "yes" for name in MODELS)]
        )
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)
