"""The client's methods, in this process and against a server."""

import asyncio
import inspect
import io
import json
import pickle
import re
import sys
import tempfile
import warnings
from pathlib import Path
from typing import get_args

import pandas as pd
import pytest
from pytest import approx

import thermofleet_sdk
from tests.support.cases import HEATER, TANK, changed, series
from thermofleet_sdk import Client, Fleet, Job, ThermofleetError, ThermofleetWarning
from thermofleet_sdk.connection import Connection
from thermofleet_service.app import describe_api
from thermofleet_service.schemas import fit, fleets, flexibility, imports, requests
from thermofleet_service.schemas.examples import FIT

ROOT = Path(__file__).parents[2]
FEW = changed(HEATER, count=20)
RUN = {"classes": [FEW], "duration_s": 3600, "step_s": 600}
LONG_RUN = {"classes": [changed(HEATER, count=10**7)], "duration_s": 10 * 86400}


@pytest.mark.filterwarnings("ignore:/(appliance|metered_kw)")  # the example of a fit is a crude one
def test_every_route_of_the_specification_has_a_method(tmp_path):
    with Client() as client:
        job = client.submit(**RUN, keep_states=True)
        tanks = changed(TANK, count=1, devices={"ids": ["a"]})
        for answer, suffixes in [
            (client.equilibrium(classes=[FEW]), "csv svg"),
            (client.diversity(appliance=FEW, parameter="count", values=[1, 2]), "csv svg"),
            (client.fit(**FIT, parameters=["daily_draw_l"]), "csv svg"),
            (client.flexibility(classes=[changed(TANK, mean_draw_l=0)]), "csv svg"),
            (client.initial_states(classes=[tanks]), "csv glm"),
            (client.transient(**RUN), "csv svg"),
            (job.result(), "csv svg"),
            (job.states(), "csv"),
            (client.presets(), ""),
            (client.read_series(b"time_s,value\n0,1\n60,2\n"), ""),
            (client.read_devices(io.StringIO("id,power_kw\na,4\n")), ""),
        ]:
            assert len(answer.to_frame()) > 0
            assert len(repr(answer)) < 1000
            for suffix in ["json", *suffixes.split()]:
                answer.save(tmp_path / f"answer.{suffix}")
            assert json.loads((tmp_path / "answer.json").read_bytes()) == answer.to_dict()
        with client.fleet(classes=[FEW]) as fleet:
            client.fleets()[0].advance(60)
            fleet.states().save(tmp_path / "fleet.csv")
            fleet.copy().correct([{"name": FEW["name"], "devices": {"on": [None] * FEW["count"]}}])
        client.jobs()[0].cancel().delete()
        assert client.health() == client.readiness()
        client.metrics()
        called = re.findall(r'total\{method="(\w+)",route="(.*?)",status="2', client.metrics())
    paths = describe_api().openapi()["paths"]
    assert set(called) == {(method.upper(), path) for path in paths for method in paths[path]}


REQUESTS = {
    Client.equilibrium: requests.EquilibriumRequest,
    Client.diversity: requests.DiversityRequest,
    Client.fit: fit.FitRequest,
    Client.flexibility: flexibility.FlexibilityRequest,
    Client.initial_states: requests.InitialStatesRequest,
    Client.transient: requests.TransientRequest,
    Client.simulate: requests.SimulationRequest,
    Client.submit: requests.SimulationRequest,
    Client.read_series: imports.SeriesOptions,
    Client.read_devices: imports.DevicesOptions,
    Client.fleet: fleets.FleetRequest,
    Fleet.advance: fleets.AdvanceRequest,
}
KEYWORDS = {
    method: get_args(parameter.annotation)[0]
    for _, method in inspect.getmembers(Client, inspect.isfunction)
    for parameter in inspect.signature(method).parameters.values()
    if parameter.kind is parameter.VAR_KEYWORD
}


@pytest.mark.parametrize("method", KEYWORDS)
def test_keywords_are_the_fields_of_the_request(method):
    typed, fields = KEYWORDS[method], REQUESTS[method].model_fields
    assert set(typed.__annotations__) == set(fields)
    assert typed.__required_keys__ == {name for name in fields if fields[name].is_required()}


@pytest.mark.parametrize("method", REQUESTS)
def test_a_docstring_names_the_fields_of_the_request(method):
    fields = set(REQUESTS[method].model_fields) - {"from_s"}  # which a fleet sends by itself
    assert fields - set(re.findall(r"`(\w+)`", method.__doc__)) == set()
    optional = "".join(re.findall(r"Optional:[^.]*", method.__doc__))
    assert set(re.findall(r"`(\w+)`", optional)) <= fields
    assert method in KEYWORDS or fields <= set(inspect.signature(method).parameters)


def test_both_transports_give_the_answers_and_errors_of_the_api(client, api):
    bad = {"classes": [changed(FEW, power_kw=-1)], "bin": 3}
    expected, refusal = (
        api.simulate(FEW, duration_s=3600, step_s=600),
        api.post("/v1/equilibrium", json=bad),
    )
    with Client(str(api.base_url)) as remote:
        for each in (client, remote):
            assert each.simulate(**RUN, seed=1).to_dict() == expected
            with pytest.raises(ThermofleetError, match="power_kw is -1") as raised:
                each.equilibrium(**bad)
            assert (raised.value.status, raised.value.errors) == (422, refusal.json()["errors"])
            assert all(error["pointer"] in str(raised.value) for error in raised.value.errors)
            assert raised.value.type == "about:blank"
            with pytest.raises(ThermofleetError) as raised:
                each.fleet("none")
            assert raised.value.type == "urn:thermofleet:problem:unknown-fleet"


def test_an_ambiguous_file_is_refused_with_its_choices(client):
    file = b"t_s,air,water\n0,1,50\n60,2,51\n"
    with pytest.raises(ThermofleetError) as raised:
        client.read_series(file)
    assert raised.value.errors[0]["choices"] == ["air", "water"]


def test_a_dated_frame_equals_the_csv_through_a_change_of_clocks(client, tmp_path):
    start = {"at": pd.Timestamp("2025-03-09T01:30", tz="America/Denver")}
    run = client.transient(**RUN, start=start, baseline=True)
    run.save(tmp_path / "run.csv")
    frame, csv = run.to_frame(), pd.read_csv(tmp_path / "run.csv")
    assert [each.isoformat() for each in frame.index] == list(csv.pop("time"))
    assert frame.index[-1].hour == 3
    assert list(frame) == list(csv)[1:]
    assert frame.to_numpy() == approx(csv[list(frame)].to_numpy())
    assert run.summary.energy_kwh == approx(frame["power_kw"].mean())
    assert pickle.loads(pickle.dumps(run)).to_frame().equals(frame)


def test_saved_states_are_those_of_the_answer_even_without_a_seed(client, tmp_path):
    states = client.initial_states(classes=[FEW])
    states.save(tmp_path / "states.csv")
    saved = pd.read_csv(tmp_path / "states.csv")["temperature_c"]
    assert list(saved) == approx(states.classes[0].devices.temperature_c)
    with pytest.raises(ThermofleetError, match=r"allowed: \.json, \.csv, \.glm"):
        states.save(tmp_path / "states.svg")


def test_a_warning_comes_once_and_points_at_the_caller(client, tmp_path):
    moved = changed(FEW, schedule={"setpoint_offset_c": series([0, 1800], [-2, 0])})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        run = client.simulate(classes=[moved], duration_s=3600, baseline=True)
        run.save(tmp_path / "run.csv")
    assert [(each.category, each.filename) for each in caught] == [(ThermofleetWarning, __file__)]
    assert run.warnings[0].detail in str(caught[0].message)


def test_a_job_is_picked_up_by_id_or_by_key(client, monkeypatch):
    monkeypatch.setattr("thermofleet_sdk.client._JOBS_ON_A_PAGE", 1)
    first, second = client.submit(**RUN, idempotency_key="once"), client.submit(**RUN)
    assert client.submit(**RUN, idempotency_key="once").id == first.id
    assert client.job(first.id).result().seed == first.seed
    assert [job.id for job in client.jobs(limit=2)] == [second.id, first.id]
    with pytest.raises(ThermofleetError, match=r"there is no job '\.\.'"):
        client.job("..")


@pytest.mark.parametrize("interrupted", [(Job, "_poll"), (Connection, "json")])
def test_ctrl_c_cancels_the_job(client, monkeypatch, interrupted):
    original = getattr(*interrupted)

    def interrupt_once(*arguments, **options):
        original(*arguments, **options)
        monkeypatch.undo()
        raise KeyboardInterrupt

    before = len(client.jobs())
    monkeypatch.setattr(*interrupted, interrupt_once)
    with pytest.raises(KeyboardInterrupt):
        client.simulate(**LONG_RUN)
    assert (len(client.jobs()), client.jobs()[0].status) == (before + 1, "cancelled")


@pytest.mark.parametrize(("terminal", "progress"), [(True, True), (True, False), (False, True)])
def test_a_bar_shows_only_if_watched_and_wanted(client, capsys, monkeypatch, terminal, progress):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    job = client.submit(**LONG_RUN)
    with pytest.raises(TimeoutError):
        job.wait(timeout_s=0, progress=progress)
    with pytest.raises(ThermofleetError, match="cancelled"):
        job.cancel().result()
    assert ("Simulating" in capsys.readouterr().err) == (terminal and progress)


def test_it_ignores_a_deployment_and_a_running_loop_and_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("THERMOFLEET_API_KEYS", "secret")
    monkeypatch.setenv("THERMOFLEET_DASK_SCHEDULER", "not an address")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.chdir(tmp_path)

    async def notebook_cell():
        with Client() as client:
            assert not list(tmp_path.iterdir())
            assert len(client.simulate(**RUN).power_kw) == 6
            assert len(list(tmp_path.iterdir())) == 1
        return client

    closed = asyncio.run(notebook_cell())
    assert not list(tmp_path.iterdir())
    with pytest.raises(ThermofleetError, match="closed"):
        closed.health()


def test_the_manual_lists_the_exports():
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    exports = re.findall(r"^\| `(\w+)`", manual.partition("## What is exported")[2], re.MULTILINE)
    assert sorted(exports) == thermofleet_sdk.__all__
