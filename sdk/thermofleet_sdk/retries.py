"""Which faults are worth another try, and after what pause."""

import ssl
import time
from enum import Enum, auto

import httpx

from thermofleet_sdk.errors import PROBLEM, ThermofleetError

_USUAL_RETRIES = 4
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.5, 60.0
_RESTART_PAUSE_S = 2.0
_UNSENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError)
# Not other timeouts: the caller's time is up, and the service may still be doing the work.
_NETWORK_FAULTS = (*_UNSENT, httpx.NetworkError, httpx.RemoteProtocolError)
_TLS_HANG_UPS = (ssl.SSLEOFError, ssl.SSLSyscallError, ssl.SSLZeroReturnError)
_OUTAGE_STATUSES = (502, 503, 504)  # 502 and 504 are a proxy's words for a network fault


class Retry(Enum):
    """When a request may be sent again."""

    NEVER = auto()
    IF_NOT_TAKEN = auto()  # for one that must not be carried out twice
    BRIEFLY = auto()
    THROUGH_RESTART = auto()  # for a job or a fleet, which shows that the address is right


class Tries:
    """The tries of one request. Only without a number of `retries` do they outlast a restart."""

    def __init__(self, retry: Retry, retries: int | None, timeout_s: float) -> None:
        self.failed = 0
        self._retry, self._retries = retry, _USUAL_RETRIES if retries is None else retries
        self._patient = retry is Retry.THROUGH_RESTART and retries is None
        self._deadline_s = time.monotonic() + timeout_s

    def pause_or_raise(self, error: ThermofleetError, retry_after: str = "") -> None:
        """Wait until the next try is due, or raise the error if there is to be none."""
        self.failed += 1
        late = time.monotonic() >= self._deadline_s
        if not self._may_pass(error) or (late and error.status == 504):  # a proxy's read timeout
            raise error
        if self.failed <= self._retries:
            pause_s = _FIRST_PAUSE_S * 2 ** (self.failed - 1)
        elif self._patient and not late and _is_outage(error):
            pause_s = _RESTART_PAUSE_S
        else:
            raise error
        time.sleep(min(int(retry_after) if retry_after.isdecimal() else pause_s, _LONGEST_PAUSE_S))

    def _may_pass(self, error: ThermofleetError) -> bool:
        fault = error.__cause__
        # Room for a fleet does not come with time, but when somebody deletes another.
        lasting = error.type == PROBLEM + "no-room-for-fleet" or _is_tls_refusal(fault)
        if lasting or self._retry is Retry.NEVER:
            return False
        if error.status == 429 or error.type == PROBLEM + "too-many-connections":
            return True
        if self._retry is Retry.IF_NOT_TAKEN:
            return isinstance(fault, _UNSENT)
        return isinstance(fault, _NETWORK_FAULTS) or error.status in _OUTAGE_STATUSES


def _is_outage(error: ThermofleetError) -> bool:
    """Whether a passing fault means that the service is away, and not that it is busy."""
    if str(error.type).startswith(PROBLEM):
        return error.type == PROBLEM + "stopping"
    return error.status != 429


def _is_tls_refusal(fault: BaseException | None) -> bool:
    """httpx reports a bad certificate, or a port without TLS, as it does a refused connection."""
    wrapped = fault.__cause__.args if fault and fault.__cause__ else ()
    return any(
        isinstance(each, ssl.SSLError) and not isinstance(each, _TLS_HANG_UPS) for each in wrapped
    )
