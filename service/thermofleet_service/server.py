"""The application under uvicorn."""

import asyncio
import gc
import socket
import sys

import uvicorn

from thermofleet_service import logs
from thermofleet_service.app import create_app
from thermofleet_service.http.connections import BoundedProtocol, ConnectionLimit
from thermofleet_service.settings import Settings

_GRACE_S = 3  # for answers that are under way at a shutdown
_LAST_WORK_S = 0.5  # for work that is under way then
_KEEP_ALIVE_S = 75  # with the default of 5, a poll every few seconds can meet a closing connection
# A request that wants the interpreter waits this long for each busy thread; the default is 5 ms.
_SWITCH_INTERVAL_S = 0.0005


class Server(uvicorn.Server):
    """A uvicorn server for the application, with a bound on open connections."""

    def __init__(self, settings: Settings) -> None:
        app = create_app(settings)
        self._jobs, self._brakes = app.state.jobs, app.state.brakes
        config = uvicorn.Config(
            app,
            host=settings.host,
            port=settings.port,
            log_config=None,
            access_log=False,
            http=BoundedProtocol,
            ws="none",
            timeout_keep_alive=_KEEP_ALIVE_S,
            timeout_graceful_shutdown=_GRACE_S,
        )
        super().__init__(config)
        app.add_middleware(ConnectionLimit, connections=self.server_state.connections)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """End the long polls, stop work that does not end soon, and shut down."""
        self._jobs.release_watchers()
        asyncio.get_running_loop().call_later(_LAST_WORK_S, self._pull_brakes)
        await super().shutdown(sockets)

    def _pull_brakes(self) -> None:
        for brake in self._brakes:
            brake.pull()


def serve(settings: Settings) -> None:
    """Set up logging, and run the service until a signal stops it."""
    logs.configure(settings.log_level)
    server = Server(settings)
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    gc.freeze()  # so that no request waits while the collector walks all imported modules
    server.run()
