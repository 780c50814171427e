from thermofleet_service.cli import app

app(prog_name="thermofleet")
