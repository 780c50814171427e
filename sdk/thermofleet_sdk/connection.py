"""Requests to a service, here or elsewhere: retries, and refusals as exceptions."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import quote

import httpx
import orjson

from thermofleet_sdk.errors import ThermofleetError
from thermofleet_sdk.retries import Retry, Tries


class Connection:
    """All that differs between a client in this process and one of a URL is the transport."""

    def __init__(
        self, url: str | None, api_key: str | None, timeout_s: float, retries: int | None
    ) -> None:
        self.place, self._timeout_s, self._retries = "this process", timeout_s, retries
        if url is None:
            from thermofleet_sdk.in_process import InProcessTransport  # imports the engine

            self._http = httpx.Client(base_url="http://in-process", transport=InProcessTransport())
            return
        address = _address(url)
        self.place = str(address.copy_with(userinfo=b""))
        self._http = httpx.Client(
            base_url=address,
            headers=_authorization(api_key),
            timeout=httpx.Timeout(timeout_s, connect=min(timeout_s, 10)),
        )

    def close(self) -> None:
        """Release the transport. Closing twice does no harm."""
        self._http.close()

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
        if self._http.is_closed:
            raise ThermofleetError("the client is closed; make a new one")
        request = self._http.build_request(
            method,
            path,
            content=body,
            params={name: value for name, value in (query or {}).items() if value is not None},
            headers={"Content-Type": "application/json", **(headers or {})},
        )
        tries = Tries(retry, self._retries, self._timeout_s)
        while True:
            try:
                response = self._http.send(request)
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
            cause += f" after {self._timeout_s:g} s; give the client a longer timeout_s"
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
