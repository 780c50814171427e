"""The service's own application as an httpx transport, with no server and no port."""

import asyncio
import os
import shutil
import threading
from contextlib import ExitStack
from pathlib import Path
from tempfile import gettempdir, mkdtemp

import httpx
from pydantic import ValidationError

from thermofleet_sdk import forks
from thermofleet_sdk.errors import ThermofleetError
from thermofleet_service.app import create_app
from thermofleet_service.settings import Settings, variable


class InProcessTransport(httpx.BaseTransport):
    """Starts the application at the first request, and stops it at `close` or at exit.

    Its event loop has a thread of its own, since a notebook's thread is already running one.
    """

    def __init__(self, client_id: str) -> None:
        self._pid, self._folder_prefix = os.getpid(), f"thermofleet-{client_id}-"
        self._starting, self._cleanup = threading.Lock(), ExitStack()
        self._running: tuple[httpx.ASGITransport, asyncio.AbstractEventLoop] | None = None
        # atexit comes too late: by then the pools of threads have stopped under a running job.
        # This is the hook that they use themselves, and the last one added runs first.
        threading._register_atexit(self.close)  # type: ignore[attr-defined]

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        """Pass one request to the application, and wait for all of its answer."""
        with self._starting:
            application, loop = self._running = self._running or self._start()
        request.headers["Accept-Encoding"] = "identity"  # there is no network to spare

        async def exchange() -> httpx.Response:
            response = await application.handle_async_request(request)
            content = await response.aread()
            return httpx.Response(response.status_code, headers=response.headers, content=content)

        return asyncio.run_coroutine_threadsafe(exchange(), loop).result()

    def close(self) -> None:
        """Stop the jobs and the threads, and remove the data folder."""
        if self._pid != os.getpid():  # a forked child inherits the call at exit
            return
        self._cleanup.close()
        self._running = None
        # A pool kills its workers, which leaves them no time to remove their own folders.
        for folder in Path(gettempdir()).glob(f"{self._folder_prefix}*"):
            if _has_ended(int(folder.name.split("-")[2])):
                shutil.rmtree(folder, ignore_errors=True)

    def _start(self) -> tuple[httpx.ASGITransport, asyncio.AbstractEventLoop]:
        with ExitStack() as cleanup:
            # Not a TemporaryDirectory, which a forked child would remove as it exits.
            folder = mkdtemp(prefix=f"{self._folder_prefix}{self._pid}-")
            cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
            app = create_app(_settings(Path(folder)))
            loop = asyncio.new_event_loop()

            def serve() -> None:
                loop.run_forever()
                loop.close()

            thread = threading.Thread(target=serve, name="thermofleet", daemon=True)
            thread.start()
            cleanup.callback(thread.join)
            cleanup.callback(loop.call_soon_threadsafe, loop.stop)
            forks.runners.add(app.state.jobs.runner)
            # Not through the application's lifespan, which needs a new thread to end, even at exit.
            app.state.jobs.runner.start(precompile=False)
            cleanup.callback(app.state.jobs.close)
            app.state.fleets.start()
            cleanup.callback(app.state.fleets.close, save=False)
            self._cleanup = cleanup.pop_all()
        return httpx.ASGITransport(app), loop


def _has_ended(pid: int) -> bool:
    try:
        if os.name == "posix":  # on Windows, this would signal the process
            os.kill(pid, 0)
    except OSError:
        return True
    return False


def _settings(data_dir: Path) -> Settings:
    """Limits and threads come from the environment; what concerns a deployment does not."""
    try:
        return Settings(
            data_dir=data_dir,
            api_keys=(),
            dask_scheduler=None,
            root_path="",
            port=0,
            log_level="info",
        )
    except ValidationError as error:
        fault = error.errors()[0]
        raise ThermofleetError(f"{variable(str(fault['loc'][0]))}: {fault['msg']}") from None
