"""Every preset, through every route and option."""

import pytest

from tests.support import features
from tests.support.cases import HEATER, series
from tests.support.features import FEATURES, REFUSALS, Trial
from tests.support.processes import ROOT
from thermofleet.api import MODELS
from thermofleet_service.presets import PRESETS

NAMES = [each["name"] for each in PRESETS]


@pytest.fixture(scope="module", params=NAMES)
def trial(request, api):
    others = api.fleet_ids()
    yield Trial(api, {"preset": request.param})
    for fleet_id in api.fleet_ids() - others:
        api.delete(f"/v1/fleets/{fleet_id}")


@pytest.mark.parametrize("title", FEATURES)
def test_feature(api, trial, title):
    model = trial.engine.model_name
    refused_at = f"/classes/0/{model}" if model in REFUSALS.get(title, ()) else None
    assert FEATURES[title](api, trial) == refused_at


def test_every_model_has_a_preset_to_stand_for_it():
    assert {name for each in PRESETS for name in each["appliance"]} >= MODELS.keys()


def test_dispatch_is_refused_beside_a_market_and_in_a_transient(api):
    run = {"classes": [HEATER], "duration_s": 60}
    run["dispatch"] = {"interval_s": 4, "target_kw": series([0], [1])}
    market = {"interval_s": 60, "load_kw": [0, 1], "price": [0, 1]}
    assert api.refusal("simulations", **run, market=market)[0] == "/dispatch"
    assert api.refusal("transient", **run)[0] == "/dispatch"


def test_the_manual_has_the_table_of_features():
    assert features.table() in (ROOT / "docs" / "features.md").read_text(), "run make reference"
