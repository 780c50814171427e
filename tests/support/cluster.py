"""A Dask scheduler and workers, as real processes on loopback."""

import subprocess

from tests.support.api import free_port
from tests.support.processes import started


def new_address():
    return f"tcp://127.0.0.1:{free_port()}"


def scheduler(address):
    options = ("--host", address, "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    return started("dask", "scheduler", *options, log=subprocess.DEVNULL)


def worker(address, *options):
    plain = ("--nthreads", 1, "--no-nanny", "--no-dashboard", "--host", "127.0.0.1")
    hidden = ("--dashboard-address", "127.0.0.1:0")
    return started("dask", "worker", address, *plain, *hidden, *options, log=subprocess.DEVNULL)
