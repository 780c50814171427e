"""`thermofleet helics` in a real federation, whose broker and cores listen on loopback only."""

import json
import random
import re
import socket
import subprocess
from contextlib import ExitStack, contextmanager, suppress

import helics
import numpy as np
import psutil
import pytest
from pytest import approx

from tests.support.api import eventually
from tests.support.partners import CONFIG, GROUPS, SIGNALS, STEP_S, STEPS, direct_loads_kw
from tests.support.processes import ROOT, THERMOFLEET, run, started
from thermofleet_sdk import Client

LOOPBACK = "--local_interface=127.0.0.1"
OUTAGES = {"key": "grid/out", "class": "homes", "input": "curtailed_fraction", "per_device": True}
SUBSCRIPTIONS = [*CONFIG["subscriptions"], OUTAGES]
GROUP_OF_EACH = CONFIG["fleet"]["classes"][0]["devices"]["groups"]
PUBLISHED = {  # the key, type and unit of each signal
    "price": ("market/price", "double", ""),
    "setpoint_offset_c": ("utility/offset", "double", ""),
    "ambient_c": ("weather/temperature", "double", "degF"),
    "curtailed_fraction": ("grid/out", "vector", ""),
}
LOADS = ["power_kw", "classes/homes/power_kw", *(f"groups/{name}/power_kw" for name in GROUPS)]


def first_of_free_ports(count=20):
    """A broker takes the port after its own too, and hands later ones to its cores."""
    while True:
        first = random.SystemRandom().randrange(25000, 32000, count)
        with suppress(OSError), ExitStack() as sockets:
            for port in range(first, first + count):
                sockets.enter_context(socket.socket()).bind(("127.0.0.1", port))
            return first


@contextmanager
def command(tmp_path, *options, **changes):
    path = tmp_path / "config.json"
    path.write_text(json.dumps(CONFIG | {"subscriptions": SUBSCRIPTIONS} | changes))
    with started(*THERMOFLEET, "helics", path, *options, log=subprocess.PIPE) as process:
        yield process


def ending(process):
    errors = process.communicate(timeout=60)[1].decode()
    return process.returncode, errors


class Partner:
    """The rest of the federation: it gives weather in °F, and reads load in W."""

    def __init__(self, core_type, port, published):
        info = helics.helicsCreateFederateInfo()
        helics.helicsFederateInfoSetCoreTypeFromString(info, core_type)
        options = f"--federates=1 {LOOPBACK} --broker_address=127.0.0.1 --brokerport={port}"
        helics.helicsFederateInfoSetCoreInitString(info, options)
        helics.helicsFederateInfoSetFlagOption(info, helics.HELICS_FLAG_UNINTERRUPTIBLE, True)
        self.federate = federate = helics.helicsCreateValueFederate("partner", info)
        self.publications = {
            name: helics.helicsFederateRegisterGlobalTypePublication(federate, *each)
            for name, each in published.items()
        }
        self.loads = [federate.register_subscription(f"street/{key}", "W") for key in LOADS]

    def steps(self, signals=SIGNALS, count=STEPS):
        self.federate.enter_executing_mode()
        self.at_start_kw = [each.double / 1000 for each in self.loads]
        for index in range(count):
            for name, values in signals.items():
                if (value := values.get(index)) is not None:
                    self.publications[name].publish(
                        value * 1.8 + 32 if name == "ambient_c" else value
                    )
            self.federate.request_time((index + 1) * STEP_S)
            yield [each.double / 1000 for each in self.loads]
        self.federate.disconnect()


@pytest.fixture
def federation(api, tmp_path):
    @contextmanager
    def start(remote=True, core_type="zmq", published=PUBLISHED, **changes):
        port, url = first_of_free_ports(), ("--url", api.base_url) if remote else ()
        options = f"--federates=2 {LOOPBACK} --port={port} --maxcosimduration=240s"
        broker = helics.helicsCreateBroker(core_type, "", options)
        partner = Partner(core_type, port, published)
        try:
            with command(tmp_path, *url, core_type=core_type, broker_port=port, **changes) as fleet:
                yield fleet, partner
        finally:
            broker.disconnect()
            with suppress(helics.HelicsException):
                partner.federate.disconnect()

    return start


@pytest.mark.parametrize(
    ("remote", "core_type", "waits"),
    [(False, "zmq", True), (True, "tcp", True), (True, "zmq", False)],
)
def test_loads_equal_those_of_a_fleet_stepped_directly(api, federation, remote, core_type, waits):
    with federation(remote, core_type, wait_for_current_time_update=waits) as (fleet, partner):
        loads_kw = list(partner.steps())
        assert ending(fleet) == (0, "")
    url = str(api.base_url)
    assert np.array(loads_kw) == approx(np.array(direct_loads_kw(url, late_by=not waits)), abs=1e-9)
    assert np.array(loads_kw) != approx(np.array(direct_loads_kw(url, late_by=waits)), abs=0.1)


def test_it_listens_on_loopback_and_a_termination_stops_the_federation(api, federation):
    earlier = api.fleet_ids()
    with federation() as (fleet, partner):
        steps = partner.steps()
        next(steps)
        for process in (psutil.Process(fleet.pid), psutil.Process()):
            sockets = process.net_connections()
            assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
        fleet.terminate()
        assert ending(fleet)[0] != 0
        with pytest.raises(helics.HelicsException, match="street: interrupted"):
            list(steps)
    eventually(lambda: api.fleet_ids() <= earlier)


def test_a_refused_value_stops_the_federation_with_its_reason(federation):
    with federation() as (fleet, partner):
        with pytest.raises(helics.HelicsException, match="curtailed_fraction"):
            list(partner.steps({"curtailed_fraction": {2: [7.0] * 6}}))
        status, errors = ending(fleet)
    assert status == 2
    assert "error: curtailed_fraction of homes from grid/out at 600 s: " in errors


def test_values_of_any_type_arrive_in_the_unit_of_their_input(api, federation):
    homes = {"name": "homes", "preset": "heat_pump_home", "count": 6}
    homes["devices"] = {"groups": GROUP_OF_EACH}
    response = {"reference_price": 40, "c_per_price": 0.02, "max_offset_c": 2}
    homes["schedule"] = {"price_per": "MWh", "price_response": response}
    sent = {  # type, unit, what is published, and what the fleet must be given
        "ambient_c": ("vector", "degF", [14.0, 23.0, 32.0] * 2, [-10, -5, 0] * 2),
        "internal_gain_kw": ("vector", "W", [500.0] * 6, [0.5] * 6),
        "solar_w_per_m2": ("int", "W/ft^2", 9, 96.875194),
        "setpoint_offset_c": ("string", "", "+1.8 degF", 1),
        "price": ("complex", "$/kWh", 0.06 + 0j, 60),
        "deadband_factor": ("json", "furlongs", 150.0, 1.5),
        "curtailed_fraction": ("bool", "", False, 0),
    }
    subscriptions = [
        {"key": name, "class": "homes", "input": name, "per_device": kind == "vector"}
        | ({"unit": "%"} if unit == "furlongs" else {})
        for name, (kind, unit, *_) in sent.items()
    ]
    changes = {"fleet": {"classes": [homes], "seed": 1}, "subscriptions": subscriptions}
    published = {f"raw {name}": (name, *each[:2]) for name, each in sent.items()}
    with federation(published=published, **changes) as (fleet, partner):
        loads_kw = list(partner.steps({f"raw {name}": {0: each[2]} for name, each in sent.items()}))
        assert ending(fleet) == (0, "")
    given = {"name": "homes", "devices": {}}
    for name, (kind, *_, value) in sent.items():
        (given["devices"] if kind == "vector" else given)[name] = value
    with Client(str(api.base_url)) as client, client.fleet(**changes["fleet"]) as direct:
        expected_kw = [direct.advance(STEP_S, [given]).power_kw for _ in range(STEPS)]
    assert [row[0] for row in loads_kw] == approx(expected_kw, rel=1e-6)


@pytest.mark.parametrize(
    ("kind", "unit", "value", "words"),
    [
        ("vector", "", [3.0, 4.0], 'market/price at 0 s has 2 numbers; .* "per_device": true'),
        ("double", "$/kW", None, "market/price: '.*kW' is no unit of price; .* as \"unit\""),
        ("string", "", "high", "market/price at 0 s: 'high' is no number"),
        ("bool", "", True, "market/price is a bool"),
        ("time", "", None, "market/price is a time"),
    ],
)
def test_a_publication_that_cannot_serve_is_named(federation, kind, unit, value, words):
    published = PUBLISHED | {"price": ("market/price", kind, unit)}
    with federation(published=published) as (fleet, partner):
        with pytest.raises(helics.HelicsException, match="market/price"):
            list(partner.steps({"price": {0: value}}))
        status, errors = ending(fleet)
    assert status == 2
    assert re.search(f"error: /subscriptions/0: {words}", errors), errors


def test_a_partner_reads_the_load_of_the_start_at_time_0(api, federation):
    request = {"classes": [CONFIG["fleet"]["classes"][0] | {"power_kw": 4}], "seed": 1}
    with federation(fleet=request) as (fleet, partner):
        list(partner.steps())  # one that leaves a killed federation can wait for ever
        assert ending(fleet) == (0, "")
    with Client(str(api.base_url)) as client, client.fleet(**request) as direct:
        homes = direct.states().to_frame()
    total_kw, class_kw, *groups_kw = partner.at_start_kw
    running_kw = homes["on"] * 4
    assert groups_kw == approx(list(running_kw.groupby(GROUP_OF_EACH).sum()))
    assert total_kw == class_kw == approx(running_kw.sum())
    assert total_kw > 0


@pytest.mark.parametrize(("count", "last_s"), [(1, 0), (5, 900)])
def test_a_partner_that_leaves_early_gets_a_warning(federation, count, last_s):
    with federation(subscriptions=SUBSCRIPTIONS[:1]) as (fleet, partner):
        list(partner.steps(count=count))
        status, errors = ending(fleet)
    assert status == 0
    assert (
        f"left the federation early, so the fleet held market/price of {last_s} s until" in errors
    )


def test_a_partner_that_leaves_with_its_last_value_gets_none(federation):
    with federation(subscriptions=SUBSCRIPTIONS[:1]) as (fleet, partner):
        list(partner.steps({"price": {0: 10.0, 4: 20.0, 8: 30.0}}, count=9))
        assert ending(fleet) == (0, "")


def test_the_manuals_federation_sheds_its_load_when_the_price_rises(tmp_path):
    page, port = (ROOT / "docs/cosimulation.md").read_text(), first_of_free_ports()
    script = re.search(r"```sh\n(.*?)```", page, re.DOTALL)[1]
    script = script.replace("helics_broker ", f"timeout 120 helics_broker --port={port} ")
    script = re.sub(
        r"helics_(player|recorder) \S+", rf"timeout 120 \g<0> --brokerport={port}", script
    )
    script = script.replace("thermofleet helics", "timeout 120 thermofleet helics")
    (tmp_path / ".venv").symlink_to(ROOT / ".venv")
    (tmp_path / "examples").mkdir()
    (tmp_path / "examples/helics.json").write_text(json.dumps(CONFIG | {"broker_port": port}))
    run("bash", "-ec", f"{script.strip()} 2> said.txt; wait", cwd=tmp_path)
    rows = map(str.split, (tmp_path / "build/load.txt").read_text().splitlines()[1:])
    load_kw = {float(row[0]): float(row[-1].strip('"')) for row in rows}
    assert (load_kw[1500] > 0, load_kw[1800]) == (True, 0)
    assert (tmp_path / "said.txt").read_text() == ""


def test_a_key_that_nobody_publishes_is_an_error(federation):
    with federation(subscriptions=[OUTAGES | {"key": "grid/typo"}]) as (fleet, partner):
        with pytest.raises(helics.HelicsException):
            list(partner.steps())
        status, errors = ending(fleet)
    assert status == 2
    assert "grid/typo" in errors


def test_a_silent_publication_gets_a_warning(federation):
    with federation(subscriptions=[OUTAGES]) as (fleet, partner):
        list(partner.steps({}))
        assert ending(fleet) == (0, "warning: /subscriptions/0: grid/out never gave a value\n")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"duration_s": 1000}, "/duration_s: it is no whole number of steps"),
        ({"fleet": {"class": []}}, "/fleet/class: "),
        ({"subscriptions": [OUTAGES | {"class": "home"}]}, "/subscriptions/0/class: class is"),
        ({"subscriptions": [OUTAGES | {"input": "cost"}]}, "/subscriptions/0/input: input is"),
        ({"subscriptions": [OUTAGES, OUTAGES]}, "/subscriptions/1: curtailed_fraction of homes"),
        ({"connect_timeout_s": 0.5}, "cannot join a broker"),
    ],
)
def test_a_bad_configuration_is_named(api, tmp_path, changes, words):
    port = first_of_free_ports()
    with command(tmp_path, "--url", api.base_url, broker_port=port, **changes) as process:
        status, errors = ending(process)
    assert status == 2
    assert f"error: {words}" in errors
