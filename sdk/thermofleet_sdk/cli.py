"""The `thermofleet` command. Each subcommand imports what it needs, so that --help is quick."""

import difflib
import importlib.util
import ipaddress
import json
import os
import re
import signal
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, NoReturn

import typer
from pydantic import ValidationError

from thermofleet import __version__
from thermofleet_sdk import Client, ThermofleetError, ThermofleetWarning
from thermofleet_service.settings import PREFIX, Settings, variable

Url = Annotated[str | None, typer.Option(help="A service to ask [none: in process].")]
ApiKey = Annotated[str | None, typer.Option(envvar=variable("api_key"), help="For that service.")]
Route = Literal[
    "simulate", "transient", "equilibrium", "diversity", "flexibility", "fit", "initial-states"
]

# Kubernetes sets these for a Service named thermofleet, or thermofleet-anything.
_SERVICE_LINK = re.compile(r".*_(SERVICE_(HOST|PORT.*)|PORT_\d+_(TCP|UDP).*)")

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(__version__)
        raise typer.Exit


@app.callback(no_args_is_help=True)
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Steady states, initial states and exact simulation of thermostatic loads."""


@app.command()
def serve(
    host: Annotated[str | None, typer.Option(help="Address to listen on [127.0.0.1].")] = None,
    port: Annotated[int | None, typer.Option(help="Port to listen on [8000].")] = None,
    data_dir: Annotated[Path | None, typer.Option(help="For jobs [thermofleet-data].")] = None,
    threads: Annotated[int | None, typer.Option(help="For jobs [all cores].")] = None,
    dask_scheduler: Annotated[
        str | None, typer.Option(metavar="URL", help="Run jobs on this Dask cluster.")
    ] = None,
    allow_no_keys: Annotated[
        bool, typer.Option("--allow-no-keys", help="Listen beyond loopback without API keys.")
    ] = False,
) -> None:
    """Serve the API. Each option is also a variable, such as THERMOFLEET_DATA_DIR."""
    settings = _settings(
        host=host,
        port=port,
        data_dir=data_dir,
        threads=threads,
        dask_scheduler=dask_scheduler,
        allow_no_keys=allow_no_keys or None,
    )
    if not (_is_loopback(settings.host) or settings.api_keys or settings.allow_no_keys):
        _fail(
            f"{settings.host!r} is beyond loopback, where anyone could run and read jobs; "
            f"set {variable('api_keys')}, or pass --allow-no-keys"
        )
    if settings.dask_scheduler:
        _require_extra("distributed", "dask", "--dask-scheduler")
    from thermofleet_service import server
    from thermofleet_service.errors import DataFolderError

    try:
        server.serve(settings)
    except DataFolderError as error:
        _fail(str(error))


@app.command()
def run(
    request: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A JSON file.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            dir_okay=False,
            help="For the whole answer: .csv, .json or .svg; states take .glm instead of .svg.",
        ),
    ] = None,
    route: Annotated[Route, typer.Option(help="What to ask for.")] = "simulate",
    url: Url = None,
    api_key: ApiKey = None,
) -> None:
    """Run a request, print its headline figures, and save the answer."""
    from thermofleet_sdk import request_files

    with _as_a_client(request_files.FileError), Client(url or None, api_key=api_key) as client:
        typer.echo(request_files.run(client, route, request, output))


@app.command()
def warm_start(
    model: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A GLM file.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", dir_okay=False, help="The file to include.")
    ] = Path("states.glm"),
    url: Url = None,
    api_key: ApiKey = None,
    sampling: Annotated[
        Literal["stratified", "random"], typer.Option(help="How devices are spread.")
    ] = "stratified",
    seed: Annotated[int, typer.Option(min=0, max=2**53 - 1, help="Of the states.")] = 0,
    check: Annotated[
        bool, typer.Option("--check", help="Write nothing; exit with 1 if the output is stale.")
    ] = False,
    history_hours: Annotated[
        float, typer.Option(min=1, max=24 * 30, help="How much of the model's past to replay.")
    ] = 48,
    steady: Annotated[
        bool, typer.Option("--steady", help="Replay nothing; hold the conditions of the start.")
    ] = False,
    define: Annotated[
        list[str] | None,
        typer.Option("--define", "-D", metavar="NAME[=VALUE]", help="As for gridlabd; repeatable."),
    ] = None,
) -> None:
    """Write the states that a GridLAB-D model's past leaves its houses and water heaters in."""
    _require_extra("gridlabd", "gridlabd", "warm-start")
    from thermofleet_sdk.simulators.gridlabd import command, process

    options = {"start": {"sampling": sampling}, "seed": seed}
    say = partial(typer.echo, err=True)
    with _as_a_client(process.WarmStartError):
        project = process.Project.of(model, output, define or ())
        if check:
            raise typer.Exit(0 if command.is_current(project, say) else 1)
        command.warm_start(
            project, options, url, api_key, say, 0 if steady else 3600 * history_hours
        )


@app.command()
def helics(
    config: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A JSON file.")],
    url: Url = None,
    api_key: ApiKey = None,
) -> None:
    """Join a HELICS federation with a live fleet, and publish its load by group."""
    _require_extra("helics", "helics", "thermofleet helics")
    from thermofleet_sdk.request_files import FileError, read_request
    from thermofleet_sdk.simulators import helics_config, helics_federate

    with _as_a_client(FileError):
        checked = helics_config.Config.checked(read_request(config))
        with Client(url or None, api_key=api_key) as client:
            helics_federate.run(client, checked)


@app.command("compile")
def compile_() -> None:
    """Compile the kernels into the cache, so that the next start is quick."""
    from thermofleet.api import Precompiler

    Precompiler().run(lambda words: typer.echo(words, err=True))


@app.command()
def openapi() -> None:
    """Print the OpenAPI specification."""
    from thermofleet_service.app import describe_api

    typer.echo(json.dumps(describe_api().openapi(), indent=1, ensure_ascii=False).encode())


@contextmanager
def _as_a_client(own_error: type[Exception]) -> Iterator[None]:
    """Turn a client's warnings and errors into plain lines on standard error."""
    # As an exception, a termination also cancels a job, ends GridLAB-D and removes scratch folders.
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    with warnings.catch_warnings(action="always", category=ThermofleetWarning):
        warnings.showwarning = lambda message, *_, **__: typer.echo(f"warning: {message}", err=True)
        try:
            yield
        except (ThermofleetError, OSError, own_error) as error:
            _fail(str(error))
        finally:
            signal.signal(signal.SIGTERM, earlier)


def _settings(**options: Any) -> Settings:
    known = list(map(variable, Settings.model_fields))
    for name in os.environ:
        if name.startswith(PREFIX) and name not in known and not _SERVICE_LINK.fullmatch(name):
            close = difflib.get_close_matches(name, known, n=1, cutoff=0.85)
            hint = f"; did you mean {close[0]}?" if close else ""
            typer.echo(f"warning: {name} is not a setting{hint}", err=True)
    given = {name: value for name, value in options.items() if value is not None}
    try:
        return Settings(**given)
    except ValidationError as error:
        _fail("\n".join(_bad_setting(finding, given) for finding in error.errors()))


def _bad_setting(finding: Any, options: dict[str, Any]) -> str:
    name = finding["loc"][0]
    source = "--" + name.replace("_", "-") if name in options else variable(name)
    shown = "unusable" if name == "api_keys" else repr(finding["input"])
    return f"{source} is {shown}: {finding['msg'].removeprefix('Value error, ')}"


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _require_extra(module: str, extra: str, needed_by: str) -> None:
    if importlib.util.find_spec(module) is None:
        _fail(f"{needed_by} needs the {extra} extra; in a clone: pip install -e '.[{extra}]'")


def _fail(message: str) -> NoReturn:
    typer.echo(f"error: {message}", err=True)
    raise typer.Exit(2)
