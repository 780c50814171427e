"""Ways to press on a limit: an upload that stays open, and a ceiling on memory."""

import socket
import tracemalloc
from contextlib import contextmanager

JSON = {"Content-Type": "application/json"}


@contextmanager
def memory_below(megabytes):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < megabytes * 1e6
    finally:
        tracemalloc.stop()


@contextmanager
def upload(api, route, size, body=b""):
    """A request that stays open."""
    head = f"POST /v1/{route} HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\n"
    with socket.create_connection((api.base_url.host, api.base_url.port), timeout=60) as connection:
        connection.sendall(f"{head}Content-Length: {size}\r\n\r\n".encode() + body)
        yield connection
