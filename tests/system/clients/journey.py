"""Uses the generated Python client, and prints what it saw."""

import json
import sys

from thermofleet_client import Client, models
from thermofleet_client.api.fleets import (
    advance_fleet,
    copy_fleet,
    correct_fleet_states,
    create_fleet,
)
from thermofleet_client.api.simulations import create_simulation, get_result, get_simulation
from thermofleet_client.api.states import initial_states
from thermofleet_client.api.steady import equilibrium

client = Client(sys.argv[1])
linear = models.LinearParameters(models.Mode.HEATING, 8, 2, eta=0.1, use_duration_s=1200)
classes = [models.ApplianceClass(4.5, 50, 4, name="heaters", count=1000, linear=linear)]

steady = equilibrium.sync(client=client, body=models.EquilibriumRequest(classes))
states = initial_states.sync(client=client, body=models.InitialStatesRequest(classes, seed=1))
job = create_simulation.sync(client=client, body=models.SimulationRequest(classes, 3600, seed=1))
while job.status in (models.JobStatus.QUEUED, models.JobStatus.RUNNING):
    job = get_simulation.sync(job.id, client=client, wait_s=10)
result = get_result.sync(job.id, client=client)

fleet = create_fleet.sync(client=client, body=models.FleetRequest(classes, seed=1))
copy = copy_fleet.sync(fleet.id, client=client)
measured = models.ClassCorrection("heaters", models.MeasuredStates([50] + [None] * 999))
correct_fleet_states.sync(copy.id, client=client, body=models.CorrectionRequest([measured]))
switched = models.FleetInput("heaters", devices=models.DeviceInputs(on=[True] + [None] * 999))
advance = models.AdvanceRequest.from_dict({"duration_s": 450, "observe": ["temperature_c"]})
advance.inputs = [switched]
step = advance_fleet.sync(copy.id, client=client, body=advance)

linear.eta = 2
problem = equilibrium.sync(client=client, body=models.EquilibriumRequest(classes))

seen = [
    steady.classes[0].diversity,
    states.classes[0].devices.temperature_c[0],
    result.summary.energy_kwh,
    round(step.classes[0].devices.temperature_c[0], 6),
    problem.errors[0].pointer,
]
print(json.dumps(seen))
