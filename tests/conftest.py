import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support")

from tests.support.api import serving  # noqa: E402
from tests.support.cases import CLASSES  # noqa: E402
from thermofleet_sdk import Client  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def api(tmp_path_factory):
    """One service with default settings, shared by the tests that leave it as they found it."""
    with serving(tmp_path_factory.mktemp("data")) as client:
        yield client


@pytest.fixture(scope="session")
def client():
    """One client in this process, shared by the tests that leave it open."""
    with Client() as shared:
        yield shared


@pytest.fixture
def short_blocks(monkeypatch):
    """Progress and cancellation fall between blocks, so tests of endless jobs wait less."""
    monkeypatch.setattr("thermofleet.simulation.run._BLOCK_COST", 4e6)


@pytest.fixture(params=CLASSES)
def appliance(request):
    """A class of like devices of each model."""
    return CLASSES[request.param]
