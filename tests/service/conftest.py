import pytest


@pytest.fixture
def short_blocks(monkeypatch):
    """Progress and cancellation fall between blocks, so tests of endless jobs wait less."""
    monkeypatch.setattr("thermofleet.simulation.run._BLOCK_COST", 4e6)
