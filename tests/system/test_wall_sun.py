"""The sun on walls against pvlib, on real weather."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from pytest import approx

from tests.support.imports import public, read

SHIPPED = Path(pvlib.__file__).parent / "data"
HALF_HOUR = pd.Timedelta(minutes=30)
# pvlib labels an EPW hour by its start, and a TMY3 hour by its end.
EPW = pvlib.iotools.read_epw, HALF_HOUR
TMY3 = pvlib.iotools.read_tmy3, -HALF_HOUR
NSRDB = pvlib.iotools.read_nsrdb_psm4, 0 * HALF_HOUR
FILES = {
    "Denver": (lambda: public("weather_denver.epw"), *EPW),
    "Fort Collins": (lambda: public("weather_nsrdb_fortcollins.csv"), *NSRDB),
    "Burlington": (lambda: public("../feeder/VT-Burlington_International_Ap.tmy3"), *TMY3),
    "Greensboro": (lambda: SHIPPED / "723170TYA.CSV", *TMY3),
    "Sand Point": (lambda: SHIPPED / "703165TY.csv", *TMY3),
}


def by_pvlib(text, reader, to_middle):
    weather, site = reader(io.StringIO(text))
    times = weather.index + to_middle
    sun = pvlib.solarposition.get_solarposition(times, site["latitude"], site["longitude"])
    angles = sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()
    light = [weather[name].to_numpy() for name in ("dni", "ghi", "dhi")]
    walls = [
        pvlib.irradiance.get_total_irradiance(90, facing, *angles, *light, model="isotropic")
        for facing in (0, 90, 180, 270)
    ]
    return np.mean([wall["poa_global"] for wall in walls], axis=0)


@pytest.mark.parametrize(("path", "reader", "to_middle"), FILES.values(), ids=FILES)
def test_wall_sun_agrees_with_pvlib(api, path, reader, to_middle):
    text = path().read_text()
    expected = by_pvlib(text, reader, to_middle)
    walls, ground = (read(api, text, quantity=each) for each in ("wall_sun", "sun"))
    found = np.array(walls["series"]["values"])
    assert found.sum() == approx(expected.sum(), rel=0.02)
    assert np.sqrt(np.mean((found - expected) ** 2)) < 0.02 * expected.mean()
    assert walls["series"] | {"values": None} == ground["series"] | {"values": None}
    assert walls["warnings"] == []
