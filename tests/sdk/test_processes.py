"""One client in several processes. Each program runs apart, since pytest must not be forked."""

import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from tests.support.cases import HEATER
from thermofleet_sdk.forks import IMPORTED_BY_JOBS

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")

OPENING = f"""
import multiprocessing, os, sys, threading, time
from thermofleet_sdk import Client, ThermofleetError

HEATER = {HEATER!r} | {{"count": 20}}
RUN = {{"classes": [HEATER], "duration_s": 600, "seed": 1}}

def count(n, given=None):
    return (given or client).equilibrium(classes=[HEATER | {{"count": n}}]).classes[0].count

def load(given=None):
    return (given or client).simulate(**RUN).power_kw

def step(fleet):
    return fleet.advance(60).time_s

def child_succeeded():
    return os.wait()[1] == 0

if __name__ == "__main__":
    client = Client(sys.argv[1] or None)
"""


@pytest.fixture(params=["in process", "url"])
def url(request):
    return str(request.getfixturevalue("api").base_url) if request.param == "url" else ""


@pytest.fixture
def program(tmp_path, tmp_path_factory):
    """Runs the rest of the opening's last block, which must be silent and leave no files."""

    def run(text, url=""):
        scratch = tmp_path_factory.mktemp("s")  # short, since a socket's path has 107 bytes at most
        (script := tmp_path / "program.py").write_text(OPENING + text.replace("\n    ", "\n"))
        with subprocess.Popen(
            [sys.executable, "-W", "ignore::DeprecationWarning", script, url],
            env=os.environ | {"TMPDIR": str(scratch)},
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        ) as process:
            try:
                errors = process.communicate(timeout=300)[1]
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
        assert (process.returncode, errors) == (0, "")
        assert not list(scratch.glob("thermofleet*"))

    return run


def test_forked_workers_get_their_own_answers(program, url):
    text = """
        expected, counts = load(), list(range(1, 193))
        with multiprocessing.get_context("fork").Pool(4) as pool:
            assert pool.map(count, counts, chunksize=1) == counts
            assert pool.apply(load) == expected
        assert load() == expected
    """
    program(text, url)


@pytest.mark.parametrize("method", ["spawn", "forkserver"])
def test_a_client_is_passed_to_a_worker(program, url, method):
    text = f"""
        with multiprocessing.get_context({method!r}).Pool(1) as pool:
            threads = set()
            for n in (1, 2, 3):
                assert pool.apply(count, [n, client]) == n
                threads.add(pool.apply(threading.active_count))
            assert max(threads) < min(threads) + 4, "each task started a service"
            pool.apply(Client.close, [client])
            assert pool.apply(load, [client]) == load()
            if sys.argv[1]:
                with client.fleet(classes=[HEATER]) as fleet:
                    assert pool.apply(step, [fleet]) == fleet.refresh().time_s == 60
    """
    program(text, url)


def test_a_child_that_closes_and_exits_leaves_its_parents_things(program, url):
    text = """
        job = client.submit(**RUN)
        expected = job.result().power_kw
        with client, client.fleet(classes=[HEATER]) as fleet:
            for closes in (True, False):
                if not os.fork():
                    for inherited in (job.result, fleet.states):
                        try:
                            assert inherited() and sys.argv[1]
                        except ThermofleetError as error:
                            assert "process that made it" in str(error) and not sys.argv[1]
                    assert load() == expected
                    if closes:
                        client.close()
                    sys.exit()
                assert child_succeeded()
            assert job.result().power_kw == load() == expected
            assert step(fleet) == 60
    """
    program(text, url)


@pytest.mark.parametrize(
    "lock",
    [
        "numba.core.compiler_lock.global_compiler_lock",
        'getattr(Scenario.booking_edges_s, "lock", threading.Lock())',
    ],
    ids=["compiler", "cached property"],
)
def test_a_fork_while_a_job_holds_a_lock(program, lock):
    text = f"""
        import numba
        from thermofleet.population.scenario import Scenario
        from thermofleet_service.jobs.runner import Runner

        def simulate_once_with_the_lock(*arguments):
            Runner._simulate = simulate
            with {lock}:
                holding.set()
                forking.wait()
                time.sleep(0.2)
            simulate(*arguments)

        holding, forking = threading.Event(), threading.Event()
        simulate, Runner._simulate = Runner._simulate, simulate_once_with_the_lock
        import scipy.optimize, scipy.stats
        os.register_at_fork(before=forking.set)
        job = client.submit(**RUN)
        holding.wait()
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert pool.apply(load) == job.result().power_kw
    """
    program(text)


def test_a_fork_knows_every_late_import_of_the_engine():
    sources = (Path(__file__).parents[2] / "engine").rglob("*.py")
    text = "".join(path.read_text(encoding="utf-8") for path in sources)
    late = re.findall(r"^ +(?:from (?=\S+ import )|import )([\w.]+)", text, re.MULTILINE)
    assert set(late) <= set(IMPORTED_BY_JOBS)
