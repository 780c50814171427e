"""The client: one method for each route."""

import os
import secrets
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Self, Unpack

import orjson

from thermofleet_sdk import keywords, tables
from thermofleet_sdk.answers import Answer, Document, Fields, Imported
from thermofleet_sdk.connection import Connection, Recipe, member_path
from thermofleet_sdk.encoding import encode, plain
from thermofleet_sdk.errors import ThermofleetError, warn
from thermofleet_sdk.fleets import FLEETS, Fleet
from thermofleet_sdk.jobs import SIMULATIONS, Job
from thermofleet_sdk.retries import Retry

if TYPE_CHECKING:
    import pandas as pd

File = str | os.PathLike[str] | bytes | IO[bytes] | IO[str]
Tabulate = Callable[[Document], "pd.DataFrame"]
_JOBS_ON_A_PAGE = 1000


class Client:
    """thermofleet, in this process or at a URL.

    `Client()` needs no server, and keeps its jobs in a temporary folder until it is closed or
    Python exits. `Client(url, api_key=...)` uses a service. It waits `timeout_s` for an answer,
    and repeats a request up to `retries` times after a network fault or a busy service. By default
    that is 4 times, and jobs and fleets wait up to `timeout_s` for a service that restarts.

    A method's keywords are the fields of its route's request. A pandas Series serves as a series,
    a DataFrame as devices and a NumPy array as a list. A refusal raises `ThermofleetError`.
    """

    def __init__(
        self,
        url: str | None = None,
        *,
        api_key: str | None = None,
        timeout_s: float = 300,
        retries: int | None = None,
    ) -> None:
        self._connection = Connection(Recipe(url, api_key, timeout_s, retries))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Client of {self._connection.place}>"

    def close(self) -> None:
        """Release the connection. Jobs and fleets in this process are stopped and removed."""
        self._connection.close()

    def equilibrium(self, **fields: Unpack[keywords.Equilibrium]) -> Answer:
        """The steady state of each of `classes`, and the coincident peak of their total.

        Optional: `bins`, `confidence`, `by_group`, and `at_s` or `at` with `timezone`.
        """
        return self._solve("/v1/equilibrium", fields, tables.equilibrium, ".csv", ".svg")

    def diversity(self, **fields: Unpack[keywords.Diversity]) -> Answer:
        """Diversity and peak of the class `appliance`, as its `parameter` runs through `values`.

        Optional: `confidence`, and `at_s` or `at` with `timezone`.
        """
        return self._solve("/v1/diversity", fields, tables.diversity, ".csv", ".svg")

    def fit(self, **fields: Unpack[keywords.Fit]) -> Answer:
        """Fit the class `appliance`, of any model, to the series `metered_kw`.

        Optional: `interval_s`, `parameters`, `base_load`, `held_out_fraction` and `timezone`.
        """
        return self._solve("/v1/fit", fields, tables.fit, ".csv", ".svg")

    def flexibility(self, **fields: Unpack[keywords.Flexibility]) -> Answer:
        """Each of `classes`, and their total, as a battery: outer and guaranteed bounds.

        Optional: `comfort_c`, and `at_s` or `at` with `timezone`.
        """
        return self._solve("/v1/flexibility", fields, tables.flexibility, ".csv", ".svg")

    def initial_states(self, **fields: Unpack[keywords.InitialStates]) -> Answer:
        """A state for every device of `classes`. Optional: `start` and `seed`."""
        return self._solve("/v1/initial-states", fields, tables.states, ".csv", ".glm")

    def transient(self, **fields: Unpack[keywords.Transient]) -> Answer:
        """The expected load of `classes` over `duration_s`, without noise.

        Optional: `step_s`, `start`, `snapshots_s`, `bins`, `baseline`, `baseline_keeps`, `event`,
        `comfort`, `temperatures`, `base_load_kw` and `by_group`.
        """
        return self._solve("/v1/transient", fields, tables.result, ".csv", ".svg")

    def simulate(self, *, progress: bool = True, **fields: Unpack[keywords.Simulation]) -> Answer:
        """Simulate every device of `classes` over `duration_s`, and wait for the result.

        Optional: `step_s`, `start`, `snapshots_s`, `bins`, `baseline`, `baseline_keeps`, `event`,
        `comfort`, `temperatures`, `base_load_kw`, `by_group`, `seed`, `market` and `dispatch`.

        A terminal or notebook shows a bar unless `progress` is False. Ctrl-C cancels the job.
        For the final states that `keep_states` keeps, use `submit`.
        """
        submit = partial(self._submit, encode(fields), secrets.token_hex(16))
        job = None
        try:
            job = submit()
            return job.result(progress=progress)
        except KeyboardInterrupt:
            with suppress(ThermofleetError):
                # If the first answer was cut off, the same key finds the job that it made.
                (job or submit(retry=Retry.NEVER)).cancel()
            raise

    def submit(
        self, *, idempotency_key: str | None = None, **fields: Unpack[keywords.Simulation]
    ) -> Job:
        """Queue a simulation of `classes` over `duration_s`, and return its job at once.

        Optional: `step_s`, `start`, `snapshots_s`, `bins`, `baseline`, `baseline_keeps`, `event`,
        `comfort`, `temperatures`, `base_load_kw`, `by_group`, `seed`, `market`, `dispatch` and
        `keep_states`.

        The same `idempotency_key` with the same fields gives the same job, even in another program.
        """
        return self._submit(encode(fields), idempotency_key or secrets.token_hex(16))

    def job(self, id: str) -> Job:
        """Pick up a job that was submitted earlier."""
        return Job(self._connection, self._connection.json("GET", member_path(SIMULATIONS, id)))

    def jobs(self, *, status: str | None = None, limit: int | None = None) -> list[Job]:
        """Your jobs, newest first: all of them, or only those with `status`, up to `limit`."""
        found: list[Job] = []
        size = _JOBS_ON_A_PAGE if limit is None else min(limit, _JOBS_ON_A_PAGE)
        query = {"status": status, "limit": size}
        while True:
            page = self._connection.json("GET", SIMULATIONS, query=query)
            found += (Job(self._connection, each) for each in page["simulations"])
            query["page_token"] = page["next_page_token"]
            if not query["page_token"] or (limit and len(found) >= limit):
                return found[:limit]

    def fleet(
        self,
        id: str | None = None,
        *,
        classes: Sequence[keywords.Part] | None = None,
        start: keywords.Part | None = None,
        seed: int | None = None,
        by_group: bool | None = None,
    ) -> Fleet:
        """Make a live fleet of `classes`, to advance step by step; or pick one up by its `id`.

        Optional: `start`, `seed` and `by_group`. A `with` block deletes the fleet at its end.
        """
        fields = {"classes": classes, "start": start, "seed": seed, "by_group": by_group}
        if id is None:  # a second fleet would be left behind, and hold memory
            document = self._connection.json(
                "POST", FLEETS, encode(fields), retry=Retry.IF_NOT_TAKEN
            )
        elif any(each is not None for each in fields.values()) or not isinstance(id, str):
            raise ThermofleetError("give either the id of a fleet, or classes=... for a new one")
        else:
            document = self._connection.json("GET", member_path(FLEETS, id))
        return Fleet(self._connection, document)

    def fleets(self) -> list[Fleet]:
        """Your live fleets, newest first."""
        found = self._connection.json("GET", FLEETS)["fleets"]
        return [Fleet(self._connection, each) for each in found]

    def presets(self, *, households: bool = False) -> Answer:
        """Realistic classes, ready to use, with their sources.

        `households` includes those of other load, which have no power_kw and no thermostat.
        """
        query = {"households": "true"} if households else {}
        listed = self._connection.json("GET", "/v1/presets", query=query)
        return Answer(listed, tables.presets)

    def read_series(self, file: File, **options: Unpack[keywords.SeriesFile]) -> Answer:
        """Read weather, prices or a profile from a path, an open file or bytes.

        The answer serves as a series in a schedule, and its `notes` give each assumption.
        Options settle what the file leaves open:

        - Its table: `member`, `sheet`, `encoding`, `separator`, `decimal` and `where`.
        - Its values: `column`, `quantity`, `unit`, `running_total`, `scale`, `normalize`, `blanks`
          and `missing`.
        - Its times: `time_column`, `time_unit`, `time_marks`, `step_s`, `timezone`, `day_first`,
          `time_basis`, `typical_year`, `repeat`, `season`, `month` and `year`.

        For a home's `solar_w_per_m2`, read an EPW, TMY3 or NSRDB file with `quantity="wall_sun"`.
        """
        return self._read("/v1/imports/series", file, options, tables.series)

    def read_devices(self, file: File, **options: Unpack[keywords.DevicesFile]) -> Answer:
        """Read a table with a row a device. The answer serves as the `devices` of a class.

        Optional: `member`, `sheet`, `encoding`, `separator`, `decimal`, `where`, `ignore` and
        `group_column`.
        """
        return self._read("/v1/imports/devices", file, options, tables.devices)

    def health(self) -> Fields:
        """The service's `status` and `version`, if it is up."""
        return Fields(self._connection.json("GET", "/healthz"))

    def readiness(self) -> Fields:
        """As `health` if jobs can run now. Otherwise it raises the reason, without retrying."""
        return Fields(self._connection.json("GET", "/readyz", retry=Retry.NEVER))

    def metrics(self) -> str:
        """The service's counters and histograms, in the text format of Prometheus."""
        return self._connection.send("GET", "/metrics").decode()

    def _solve(
        self, path: str, fields: Mapping[str, Any], tabulate: Tabulate, *suffixes: str
    ) -> Answer:
        """Post to a route that answers at once, and whose other formats end in `suffixes`."""
        body = encode(fields)
        document = self._connection.json("POST", path, body)
        warn(document.get("warnings", ()))

        def download(suffix: str, table: str | None) -> bytes:
            # The file must hold the same devices, even if the service chose the seed.
            again = encode(orjson.loads(body) | {"seed": document.get("seed")})
            return self._connection.send("POST", path + suffix, again, query={"table": table})

        return Answer(document, tabulate, {each: partial(download, each) for each in suffixes})

    def _submit(self, body: bytes, key: str, retry: Retry = Retry.BRIEFLY) -> Job:
        headers = {"Idempotency-Key": key}
        document = self._connection.json("POST", SIMULATIONS, body, headers=headers, retry=retry)
        return Job(self._connection, document)

    def _read(
        self, path: str, file: File, options: Mapping[str, Any], tabulate: Tabulate
    ) -> Answer:
        query, headers = plain(options, "/query"), {"Content-Type": "application/octet-stream"}
        document = self._connection.json("POST", path, _content(file), query=query, headers=headers)
        warn(document.get("warnings", ()))
        return Imported(document, tabulate)


def _content(file: File) -> bytes:
    if isinstance(file, str | os.PathLike):
        return Path(file).expanduser().read_bytes()
    content = file if isinstance(file, bytes) else file.read()
    return content.encode() if isinstance(content, str) else content
