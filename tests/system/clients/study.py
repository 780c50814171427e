"""From a meter and a weather file to a fit and an event, taking the remedies that are offered."""

import io
import json
import sys
from pathlib import Path

from thermofleet_client import Client, models, types
from thermofleet_client.api.fit import fit
from thermofleet_client.api.imports import import_series
from thermofleet_client.api.simulations import create_simulation, get_result, get_simulation

client, told = Client(sys.argv[1]), {}
ZONE = "America/Denver"


def read(path, **options):
    content = types.File(io.BytesIO(Path(path).read_bytes()))
    typed = {k: models.TemperatureUnit(v) if k == "unit" else v for k, v in options.items()}
    imported = import_series.sync(client=client, body=content, **typed)
    remedies = {each.pointer.split("/")[-1]: each.choices[0] for each in imported.warnings}
    told[Path(path).stem] = options
    return read(path, **options | remedies) if remedies else imported.series


guess = models.ApplianceClass(
    preset="baseboard_home",
    count=200,
    variation=[],
    schedule=models.Schedule(ambient_c=read(sys.argv[3])),
)
request = models.FitRequest(guess, read(sys.argv[2]), parameters=["ua_w_per_c"], timezone=ZONE)
fitted = fit.sync(client=client, body=request)
homes = models.ApplianceClass.from_dict(fitted.appliance.to_dict())
homes.schedule.curtailed_fraction = models.Series([0, 17 * 3600, 20 * 3600], [0, 1, 0])
start = models.Start(models.StartMethod.PERIODIC, at="2025-01-21T00:00", timezone=ZONE)
event = models.SimulationRequest([homes], 86400, start=start, baseline=True, seed=1)
job = create_simulation.sync(client=client, body=event)
get_simulation.sync(job.id, client=client, wait_s=60)
result = get_result.sync(job.id, client=client)
warnings = [each.detail for each in result.warnings]
print(json.dumps([told, warnings, result.event.shed_kwh]))
