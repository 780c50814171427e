"""Run a request as a job, and print its headline figures: simulate.py REQUEST.json [URL]"""

import json
import os
import sys
from pathlib import Path
from typing import Any

import httpx


def connect(url: str = "http://127.0.0.1:8000") -> httpx.Client:
    key = os.environ.get("THERMOFLEET_API_KEY")
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    return httpx.Client(base_url=url, headers=headers, timeout=90)


def answer(response: httpx.Response) -> Any:
    if response.is_error:
        sys.exit(response.json()["detail"])
    return response.json()


def simulate(client: httpx.Client, request: dict[str, Any]) -> str:
    """The job's path, once it has ended."""
    job = answer(client.post("/v1/simulations", json=request))
    path = f"/v1/simulations/{job['id']}"
    while job["status"] in ("queued", "running"):
        job = answer(client.get(path, params={"wait_s": 30}))
    return path


def main(file: str, *url: str) -> None:
    with connect(*url) as client:
        path = simulate(client, json.loads(Path(file).read_bytes()))
        result = answer(client.get(f"{path}/result"))
    figures = {name: result["summary"][name] for name in ("mean_power_kw", "peak_power_kw")}
    figures |= (result["event"] or {}) | result["classes"][0]["excursion"]
    for name, value in figures.items():
        print(f"{name:20}", "null".rjust(10) if value is None else f"{value:10.2f}")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
