"""Requests to a service, here or elsewhere: retries, and refusals as exceptions."""

import os
import secrets
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

import httpx
import orjson

from thermofleet_sdk.errors import PROBLEM, ThermofleetError
from thermofleet_sdk.retries import Retry, Tries

_NOT_SHARED = (
    "; also, Client() keeps each job and fleet in the process that made it, so to share them "
    "between processes use a service"
)


@dataclass(frozen=True)
class Recipe:
    """All that a process needs to open a client for itself."""

    url: str | None
    api_key: str | None = field(repr=False)
    timeout_s: float
    retries: int | None
    client_id: str = field(default_factory=lambda: secrets.token_hex(8))
    first_pid: int = field(default_factory=os.getpid)


class Connection:
    """All that differs between a client in this process and one of a URL is the transport.

    Each process opens its own, since neither a socket nor threads can be shared with a child.
    """

    def __init__(self, recipe: Recipe) -> None:
        self._recipe, self.closed = recipe, False
        self._http_by_pid: dict[int, httpx.Client] = {}
        self.place = "this process"
        if recipe.url is not None:
            self.place = str(_address(recipe.url).copy_with(userinfo=b""))
        self._http()

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._recipe,)

    def close(self) -> None:
        """Release this process's transport. Closing twice does no harm."""
        self.closed = True
        if http := self._http_by_pid.get(os.getpid()):
            http.close()

    def _http(self) -> httpx.Client:
        pid = os.getpid()
        return self._http_by_pid.get(pid) or self._http_by_pid.setdefault(pid, _open(self._recipe))

    def json(self, method: str, path: str, body: bytes | None = None, **options: Any) -> Any:
        """The parsed answer of a route that gives JSON. It takes the options of `send`."""
        content = self.send(method, path, body, **options)
        try:
            return orjson.loads(content)
        except orjson.JSONDecodeError:
            raise ThermofleetError(f"{self.place} gave no JSON; is it thermofleet?") from None

    def send(
        self,
        method: str,
        path: str,
        body: bytes | None = None,
        *,
        query: Mapping[str, Any] | None = None,
        headers: Mapping[str, str] | None = None,
        retry: Retry = Retry.BRIEFLY,
    ) -> bytes:
        """The body of a successful answer."""
        if self.closed:
            raise ThermofleetError("the client is closed; make a new one")
        http = self._http()
        request = http.build_request(
            method,
            path,
            content=body,
            params={name: value for name, value in (query or {}).items() if value is not None},
            headers={"Content-Type": "application/json", **(headers or {})},
        )
        tries = Tries(retry, self._recipe.retries, self._recipe.timeout_s)
        while True:
            try:
                response = http.send(request)
            except httpx.RequestError as fault:
                tries.pause_or_raise(self._no_answer(fault))
                continue
            deleted_before = tries.failed and method == "DELETE" and response.status_code == 404
            if response.is_success or deleted_before:
                return response.content
            tries.pause_or_raise(self._refusal(response), response.headers.get("Retry-After", ""))

    def _no_answer(self, fault: httpx.RequestError) -> ThermofleetError:
        cause = str(fault) or type(fault).__name__
        if isinstance(fault, httpx.ReadTimeout):
            cause += f" after {self._recipe.timeout_s:g} s; give the client a longer timeout_s"
        error = ThermofleetError(f"no answer from {self.place}: {cause}")
        error.__cause__ = fault
        return error

    def _refusal(self, response: httpx.Response) -> ThermofleetError:
        """The error for the service's problem document, or for whatever a gateway sent instead."""
        try:
            problem = dict(response.json())
        except (ValueError, TypeError):
            problem = {}
        words = {name: text for name, text in problem.items() if isinstance(text, str)}
        status, kind = response.status_code, words.get("type")
        elsewhere = self._recipe.url is None and self._recipe.first_pid != os.getpid()
        if elsewhere and kind in (PROBLEM + "unknown-job", PROBLEM + "unknown-fleet"):
            words["detail"] += _NOT_SHARED
        with suppress(KeyError, TypeError):
            errors = problem["errors"]
            lines = [f"{each['pointer']}: {each['detail']}" for each in errors]
            return ThermofleetError("\n".join([words["detail"], *lines[1:]]), status, errors, kind)
        message = f"{self.place} answered {status} {response.reason_phrase}"
        if response.has_redirect_location:
            message += f" to {response.headers['Location']}"
        if detail := words.get("detail") or words.get("title"):
            message += f": {detail}"
        return ThermofleetError(message, status, type=kind)


_unpickled_by_recipe: dict[Recipe, Connection] = {}


def _unpickled(recipe: Recipe) -> Connection:
    """A pool sends the client anew with each task, and a worker's tasks share one connection."""
    found = _unpickled_by_recipe.get(recipe)
    if found is None or found.closed:
        found = _unpickled_by_recipe[recipe] = Connection(recipe)
    return found


def _open(recipe: Recipe) -> httpx.Client:
    if recipe.url is None:
        from thermofleet_sdk.in_process import InProcessTransport  # imports the engine

        transport = InProcessTransport(recipe.client_id)
        return httpx.Client(base_url="http://in-process", transport=transport)
    return httpx.Client(
        base_url=recipe.url,
        headers=_authorization(recipe.api_key),
        timeout=httpx.Timeout(recipe.timeout_s, connect=min(recipe.timeout_s, 10)),
    )


def member_path(collection: str, id: str) -> str:
    """The route of one job or fleet. Whatever the id holds, it stays one segment of the path."""
    return f"{collection}/{quote(id, safe='').replace('.', '%2E')}"


def _address(url: str) -> httpx.URL:
    try:
        address = httpx.URL(url)
    except httpx.InvalidURL:
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host:
        raise ThermofleetError(f"url is {url!r}; write it as http://HOST:PORT or https://HOST")
    return address


def _authorization(api_key: str | None) -> dict[str, str]:
    key = (api_key or "").strip()
    if not (key.isascii() and key.isprintable()):
        raise ThermofleetError("api_key has a character that is not printable ASCII")
    return {"Authorization": f"Bearer {key}"} if key else {}
