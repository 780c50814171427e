"""The application, put together."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache

import anyio.to_thread
from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from thermofleet import __version__
from thermofleet_service.fleets.service import FleetService
from thermofleet_service.http import problems
from thermofleet_service.http.access import Keyring
from thermofleet_service.http.admission import Admission
from thermofleet_service.http.compression import Compression
from thermofleet_service.http.gateway import Gateway
from thermofleet_service.http.prefix import Prefix
from thermofleet_service.jobs.service import JobService
from thermofleet_service.metrics import Metrics
from thermofleet_service.routes import (
    explorer,
    fit,
    fleets,
    flexibility,
    imports,
    operation,
    simulations,
    states,
    steady,
    transient,
)
from thermofleet_service.settings import Settings
from thermofleet_service.specification import polish

_THREADS_FOR_SMALL_REQUESTS = 24
_DESCRIPTION = """\
Steady states, initial states and exact simulation of thermostatic loads.

Temperatures are in °C, powers in kW and times in seconds. A quantity that is infinite or \
undefined is null. Every error is application/problem+json."""
_TAGS = {
    "steady": "Equilibrium, diversity and flexibility, answered at once.",
    "fit": "A class, fitted to a meter.",
    "states": "Initial states for other simulators.",
    "transient": "The expected trajectory, answered at once.",
    "simulations": "Device-by-device simulations, as jobs.",
    "fleets": "Populations that are held in memory and advanced step by step.",
    "imports": "Files as people have them, read into parts of a request.",
    "operation": "Health and metrics.",
}


def describe_api() -> FastAPI:
    """The routes alone, which is enough for the specification."""
    app = FastAPIOffline(
        title="thermofleet",
        version=__version__,
        description=_DESCRIPTION,
        openapi_tags=[{"name": name, "description": text} for name, text in _TAGS.items()],
        servers=[{"url": "/"}],
        redoc_url=None,
        redirect_slashes=False,
        swagger_ui_parameters={"validatorUrl": None},  # which would call out to the internet
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        lifespan=_lifespan,
    )
    for module in (
        steady,
        flexibility,
        fit,
        states,
        transient,
        simulations,
        fleets,
        imports,
        operation,
    ):
        app.include_router(module.router)
    explorer.install(app)
    problems.install(app)
    generate = app.openapi
    app.openapi = cache(lambda: polish(generate()))  # type: ignore[method-assign]
    return app


def create_app(settings: Settings) -> FastAPI:
    """Opens the data folder at once, so that a bad one is refused before anything listens."""
    app, metrics = describe_api(), Metrics()
    app.state.settings, app.state.metrics = settings, metrics
    app.state.jobs = JobService(settings, metrics)
    app.state.fleets = FleetService(settings, metrics)  # under the lock that the jobs have taken
    app.state.brakes = set()
    app.add_middleware(Admission, settings=settings, brakes=app.state.brakes)  # the innermost
    app.add_middleware(Compression)
    app.add_middleware(Gateway, keyring=Keyring(settings.api_keys), metrics=metrics)
    app.add_middleware(Prefix, root_path=settings.root_path)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    settings, jobs = app.state.settings, app.state.jobs
    anyio.to_thread.current_default_thread_limiter().total_tokens = (
        settings.large_requests + _THREADS_FOR_SMALL_REQUESTS
    )
    jobs.runner.start()
    app.state.fleets.start()
    try:
        yield
    finally:
        try:
            await asyncio.to_thread(app.state.fleets.close)
        finally:
            await asyncio.to_thread(jobs.close)
