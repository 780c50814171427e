"""Jobs on a real Dask cluster, which loses workers and goes away."""

import signal

from tests.support.api import eventually, problem
from tests.support.cases import CLASSES, HEATER, changed, pulse, uniform, varied
from tests.support.cluster import new_address, scheduler, worker
from tests.support.equipped import HEAT_PUMP, HOME, LAYERED
from tests.support.processes import service, unready

OUTAGE = {"curtailed_fraction": pulse(3600, 7200, 0.5)}
MIXED = [changed(varied(each), count=300_000, schedule=OUTAGE) for each in CLASSES.values()]
MIXED[0]["variation"].append(uniform("power_kw", 3, 6))
OPTIONS = {"snapshots_s": [7000], "baseline": True}


def test_losing_a_worker_changes_no_bit(api, tmp_path):
    address = new_address()
    with (
        scheduler(address),
        worker(address),
        worker(address) as doomed,
        service(tmp_path, "--dask-scheduler", address) as (_, clustered),
    ):
        job_id = clustered.submit(*MIXED, **OPTIONS)
        eventually(lambda: clustered.job(job_id)["progress"] > 0.2)
        doomed.kill()
        assert clustered.job(job_id)["status"] == "running"
        assert clustered.output(job_id) == api.simulate(*MIXED, **OPTIONS)
        assert clustered.final_states(HEATER) == api.final_states(HEATER)


def test_equipment_and_layered_tanks_give_the_same_bits(api, tmp_path):
    address, options = new_address(), {"duration_s": 6 * 3600, "comfort": True}
    with (
        scheduler(address),
        worker(address),
        service(tmp_path, "--dask-scheduler", address) as (_, clustered),
    ):
        classes = HOME, HEAT_PUMP, LAYERED
        assert clustered.simulate(*classes, **options) == api.simulate(*classes, **options)
        for each in classes:
            assert clustered.final_states(each) == api.final_states(each)


def test_the_blocks_of_a_frozen_worker_go_to_the_others(api, tmp_path):
    address = new_address()
    with (
        scheduler(address),
        worker(address) as frozen,
        service(tmp_path, "--dask-scheduler", address) as (_, clustered),
    ):
        with worker(address):
            job_id = clustered.submit(*MIXED, **OPTIONS)
            eventually(lambda: clustered.job(job_id)["progress"] > 0.2)
            frozen.send_signal(signal.SIGSTOP)
            assert clustered.job(job_id)["status"] == "running"
            assert clustered.output(job_id) == api.simulate(*MIXED, **OPTIONS)
        unready(clustered, "no worker of the Dask cluster")
        frozen.send_signal(signal.SIGCONT)
        eventually(lambda: clustered.answers("/readyz"))
        assert clustered.simulate(HEATER)["summary"]


def test_the_service_outlives_its_cluster(api, tmp_path):
    address = new_address()
    with service(tmp_path, "--dask-scheduler", address, ready=False) as (_, clustered):
        unready(clustered, "unreachable")
        refused = clustered.post("/v1/simulations", json={"classes": [HEATER], "duration_s": 60})
        assert address in problem(refused, 503)["detail"]
        assert clustered.steady(HEATER) == api.steady(HEATER)
        with scheduler(address):
            unready(clustered, "no workers")
            with worker(address):
                eventually(lambda: clustered.answers("/readyz"))
                job_id = clustered.submit(*MIXED, **OPTIONS)
                eventually(lambda: clustered.job(job_id)["progress"] > 0.1)
        unready(clustered, "unreachable")
        eventually(lambda: clustered.job(job_id)["status"] == "queued")
        with scheduler(address), worker(address), worker(address):
            eventually(lambda: clustered.answers("/readyz"))
            assert clustered.output(job_id) == api.simulate(*MIXED, **OPTIONS)


def test_a_worker_of_another_version_is_named(tmp_path):
    address, preload = new_address(), tmp_path / "older.py"
    preload.write_text("import thermofleet\nthermofleet.__version__ = '0.0.1'\n")
    with (
        scheduler(address),
        worker(address),
        service(tmp_path / "data", "--dask-scheduler", address) as (_, clustered),
    ):
        with worker(address, "--preload", preload):
            unready(clustered, "thermofleet is 0.0.1 on the Dask worker")
        eventually(lambda: clustered.answers("/readyz"))
        assert clustered.simulate(HEATER)["summary"]
