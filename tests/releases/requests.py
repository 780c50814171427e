"""The requests that the recorder asks. The tests replay the recordings, not this list."""

from tests.releases import homes
from tests.support.cases import CLASSES, COOLER, HOUSE, TANK, changed, pulse, series, varied

_DAY_S = 86400
_RUN = {"duration_s": 4 * 3600, "step_s": 900, "bins": 4}
_PRICES = {
    "price": pulse(3600, 7200, 0.4, otherwise=0.1),
    "price_response": {"reference_price": 0.1, "c_per_price": 5, "max_offset_c": 1},
}
_DAILY = [
    changed(TANK, schedule={"demand_factor": series([0, 21600, 32400], [0.5, 3, 0.8], _DAY_S)}),
    changed(HOUSE, schedule={"ambient_c": series([0, 36000, 64800], [28, 36, 31], _DAY_S)}),
]
_LISTED = [
    changed(TANK, count=2, devices={"ids": ["a", "b"], "parameters": {"volume_l": [150, 300]}}),
    changed(HOUSE, count=2, devices={"ids": ["c", "d"], "parameters": {"setpoint_c": [22, 25]}}),
]
_GIVEN = changed(TANK, count=2, devices={"temperature_c": [48, 53], "on": [True, False]})
_FLEETS = {
    "like": list(CLASSES.values()),
    "varied": [varied(each) for each in CLASSES.values()],
    "listed": _LISTED,
    "daily": _DAILY,
    **homes.EQUIPPED,
}
_SHED = {
    **_RUN,
    "classes": [changed(TANK, schedule={"curtailed_fraction": pulse(1800, 5400, 1)})],
    "snapshots_s": [5400],
    "baseline": True,
}
_RUNS = {
    **{name: {**_RUN, "classes": classes} for name, classes in _FLEETS.items()},
    "periodic": {**_RUN, "classes": _DAILY, "start": {"method": "periodic", "at_s": 18000}},
    "classical": {**_RUN, "classes": [COOLER], "start": {"method": "classical"}},
    "delayed": {**_RUN, "classes": [changed(COOLER, delay_s=60)]},
    "prices": {**_RUN, "classes": [changed(HOUSE, schedule=_PRICES)]},
    "offset": {
        **_RUN,
        "classes": [changed(COOLER, schedule={"setpoint_offset_c": pulse(1800, 5400, 0.5)})],
    },
    "shed": _SHED,
    **{name: {**_RUN, **run} for name, run in homes.RUNS.items()},
}
KEPT_JOB = {**_RUN, "classes": _LISTED, "snapshots_s": [3600], "seed": 3, "keep_states": True}
SHED_JOB = {**_SHED, "seed": 3}
HOMES_JOB = {**_RUN, **homes.EVENTS["grouped event"], "seed": 3, "keep_states": True}
MARKET_JOB = {**_RUN, **homes.MARKET, "seed": 3}
JOB_OUTPUTS = ("result", "result.csv", "result.csv?table=snapshots", "result.svg")
JOB_STATES = ("states", "states.csv")


def requests():
    """Each with a name, and as the arguments of an httpx request."""
    for group in (_steady, _states, _runs, _homes, _fits, _fleets, _imports, _errors):
        for case, route, options in group():
            yield f"{route} {case}".strip(), {"route": route, **options}
    for path in ("/v1/presets", "/healthz", "/readyz", "/metrics", "/", "/docs"):
        yield f"GET {path}", {"route": f"GET {path}"}


def _steady():
    for name, classes in _FLEETS.items():
        yield name, "POST /v1/equilibrium", {"json": {"classes": classes, "bins": 4, "at_s": 25000}}
    for form in ("csv", "csv?table=distributions", "svg"):
        yield "", f"POST /v1/equilibrium.{form}", {"json": {"classes": _LISTED, "bins": 4}}
    for name, appliance in CLASSES.items():
        values = [appliance["setpoint_c"] + change for change in (-2, 0, 2)]
        sweep = {"appliance": appliance, "parameter": "setpoint_c", "values": values}
        yield name, "POST /v1/diversity", {"json": sweep}
    for form in ("csv", "svg"):
        yield "", f"POST /v1/diversity.{form}", {"json": {**sweep, "confidence": 0.9}}


def _states():
    for name, classes in _FLEETS.items():
        few = classes if name == "listed" else [each | {"count": 4} for each in classes]
        start = {"method": "periodic", "at_s": 25000} if name == "daily" else {}
        for sampling in ("random", "stratified"):
            body = {"classes": few, "seed": 2, "start": {**start, "sampling": sampling}}
            yield f"{name} {sampling}", "POST /v1/initial-states", {"json": body}
    for form in ("csv", "glm"):
        yield "", f"POST /v1/initial-states.{form}", {"json": {"classes": _LISTED, "seed": 2}}


def _runs():
    for name, run in _RUNS.items():
        yield name, "POST /v1/transient", {"json": run}
        yield name, "GET /v1/simulations/{id}/result", {"job": {**run, "seed": 3}}
    for form in ("csv", "csv?table=snapshots", "svg"):
        yield "", f"POST /v1/transient.{form}", {"json": _SHED}
    yield "given", "GET /v1/simulations/{id}/states", {"job": {**KEPT_JOB, "classes": [_GIVEN]}}
    for output in (*JOB_OUTPUTS, *JOB_STATES):
        yield "", f"GET /v1/simulations/{{id}}/{output}", {"job": KEPT_JOB}
    yield "", "POST /v1/simulations", {"json": KEPT_JOB}
    yield "", "GET /v1/simulations?status=succeeded&limit=1", {"job": KEPT_JOB}
    yield "", "GET /v1/simulations/{id}?wait_s=1", {"job": KEPT_JOB}
    yield "", "POST /v1/simulations/{id}/cancel", {"job": KEPT_JOB}
    yield "", "DELETE /v1/simulations/{id}", {"job": KEPT_JOB}


def _homes():
    result = "GET /v1/simulations/{id}/result"
    for name, run in homes.AGENT_RUNS.items():
        yield name, result, {"job": {**_RUN, **run, "seed": 3}}
    for table in ("groups", "group_totals"):
        yield "", f"{result}.csv?table={table}", {"job": HOMES_JOB}
    yield "", f"{result}.csv?table=market", {"job": MARKET_JOB}
    yield "dated", f"{result}.csv", {"job": {**_RUN, **homes.RUNS["clocks go forward"], "seed": 3}}
    for output in JOB_STATES:
        yield "homes", f"GET /v1/simulations/{{id}}/{output}", {"job": HOMES_JOB}
    grouped = {"classes": homes.GROUPED, "bins": 4, "by_group": True}
    yield "by group", "POST /v1/equilibrium", {"json": grouped}
    yield "", "POST /v1/equilibrium.csv?table=groups", {"json": grouped}
    dated = {"classes": [homes.IN_WEATHER], **homes.WINTER_MORNING}
    yield "dated", "POST /v1/equilibrium", {"json": {**dated, "bins": 4}}
    for name in ("like", "varied", "heat pump"):
        yield name, "POST /v1/flexibility", {"json": {"classes": _FLEETS[name], "comfort_c": 1}}
    for form in ("", ".csv", ".svg"):
        yield "dated", f"POST /v1/flexibility{form}", {"json": dated}


def _fits():
    for form in ("", ".csv", ".svg"):
        yield "", f"POST /v1/fit{form}", {"json": homes.FIT}


def _fleets():
    fleet, steps = homes.LIVE_FLEET, homes.LIVE_STEPS
    yield "", "POST /v1/fleets", {"json": fleet}
    for taken, step in enumerate(steps):
        live = {"fleet": fleet, "steps": steps[:taken]}
        yield f"step {taken}", "POST /v1/fleets/{id}/advance", {"live": live, "json": step}
    dispatched = {"fleet": {**fleet, "classes": fleet["classes"][1:]}, "steps": steps[:1]}
    target = {"duration_s": 60, "target_kw": 12}
    yield "target", "POST /v1/fleets/{id}/advance", {"live": dispatched, "json": target}
    live = {"fleet": fleet, "steps": steps}
    for path in ("", "/{id}", "/{id}/states", "/{id}/states.csv"):
        yield "", f"GET /v1/fleets{path}", {"live": live}
    yield "", "DELETE /v1/fleets/{id}", {"live": live}
    late = {"duration_s": 60, "from_s": 1}
    yield "wrong time", "POST /v1/fleets/{id}/advance", {"live": live, "json": late}
    yield "", "GET /v1/fleets/unknown", {}


def _imports():
    for route, content in {
        "series": "time,value\n2024-01-13 22:00,1.5\n2024-01-13 23:00,-2\n",
        "series?timezone=Europe/Berlin&column=b": "t;a;b\n31.03.2024 01:00;1;2,5\n"
        "31.03.2024 03:00;3;4,5\n",
        "series?step_s=900&unit=degF&blanks=hold": "32\n\n212\n",
        "series?normalize=true&repeat=true": "00:00,1\n06:00,5\n09:00,1\n",
        "series?time_marks=end&timezone=America/Denver": "time,kw\n2024-07-01 01:00,3\n"
        "2024-07-01 02:00,4\n",
        "series?where=site=b&column=kw&scale=2&time_unit=s": "time,site,kw\n0,a,1\n0,b,2\n"
        "60,a,3\n60,b,4\n",
        "devices?group_column=bus": "id,bus,ua_w_per_c\na,7,250\nb,8,300\n",
        "devices?ignore=owner": "id,owner,volume_l,temperature_c,on\na,x,150,50,1\nb,y,300,52,0\n",
    }.items():
        yield "", f"POST /v1/imports/{route}", {"content": content}


def _errors():
    for name, appliance in {
        "negative power": changed(TANK, power_kw=-1),
        "unknown field": {**TANK, "colour": "red"},
        "two models": {**TANK, "rc": COOLER["rc"]},
        "times out of order": changed(TANK, schedule={"ambient_c": series([0, 9, 5], [1, 2, 3])}),
    }.items():
        yield name, "POST /v1/equilibrium", {"json": {"classes": [appliance]}}
    for name, media_type in {"broken JSON": "application/json", "not JSON": "text/csv"}.items():
        yield name, "POST /v1/transient", {"content": "{", "headers": {"Content-Type": media_type}}
    yield "no duration", "POST /v1/simulations", {"json": {"classes": [TANK]}}
    yield "no ids", "POST /v1/initial-states.glm", {"json": {"classes": [TANK]}}
    yield "no times", "POST /v1/imports/series", {"content": "1\n2\n"}
    yield "not kept", "GET /v1/simulations/{id}/states", {"job": SHED_JOB}
    yield "wrong key", "GET /v1/presets", {"headers": {"Authorization": "Bearer wrong"}}
    for route in ("simulations/unknown", "simulations?limit=0", "equilibrium", "nothing"):
        yield "", f"GET /v1/{route}", {}
