"""A small live fleet, made and advanced over HTTP."""

from tests.support.cases import COOLER, changed, varied

FEW = changed(varied(COOLER), count=50)
WARMER = {"name": "coolers", "setpoint_offset_c": 1}


def made(api, appliance=FEW, **fields):
    return "/v1/fleets/" + api.ask("fleets", classes=[appliance], seed=1, **fields)["id"]


def advance(api, fleet, duration_s=60, **fields):
    return api.post(f"{fleet}/advance", json={"duration_s": duration_s, **fields})
