"""The explorer: static files that use only the public API."""

import mimetypes
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles
from starlette.types import Scope

_WEB = Path(__file__).parents[1] / "web"
# Plotly writes its styles into the page. Scripts, and all that is fetched, come from here alone.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "frame-ancestors 'none'; base-uri 'self'"
)


class _RevalidatedFiles(StaticFiles):
    """A browser would otherwise mix the scripts of two releases for days after an upgrade."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers["Cache-Control"] = "no-cache"
        return response


def install(app: FastAPI) -> None:
    """Serve the browser explorer's page at the root, with its scripts and styles."""
    # Python takes these from the Windows registry, where they can be types that browsers refuse.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    html = (_WEB / "index.html").read_text(encoding="utf-8")

    @app.get("/", include_in_schema=False)
    async def page(request: Request) -> HTMLResponse:
        # The page's links are relative, and must also work from a prefix without its last slash.
        root = request.scope["root_path"]
        text = html.replace("<head>", f'<head><base href="{root}/">', 1) if root else html
        return HTMLResponse(text, headers={"Content-Security-Policy": _POLICY})

    app.mount("/explorer/plotly", _RevalidatedFiles(packages=[("plotly", "package_data")]))
    app.mount("/explorer", _RevalidatedFiles(directory=_WEB))
