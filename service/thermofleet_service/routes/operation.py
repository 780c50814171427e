"""Health, readiness and metrics."""

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from thermofleet import __version__
from thermofleet_service.errors import UnavailableError
from thermofleet_service.routes.shared import TEXT, gives, problems
from thermofleet_service.schemas.service import Health

router = APIRouter(tags=["operation"])


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def health() -> Health:
    """The process is up."""
    return Health(status="ok", version=__version__)


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", responses=problems(503))
async def readiness(request: Request) -> Health:
    """The kernels are compiled, and no fault of the machine or the cluster holds up jobs."""
    if outage := request.app.state.jobs.runner.outage:
        raise UnavailableError(outage)
    return await health()


@router.get("/metrics", **gives(TEXT, 401))
def metrics(request: Request) -> Response:
    """Counters and histograms for Prometheus."""
    text = generate_latest(request.app.state.metrics.registry)
    return Response(text, media_type=CONTENT_TYPE_LATEST)
