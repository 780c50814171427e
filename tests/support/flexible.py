"""The classes and models whose flexibility is bounded."""

RC = {"mode": "cooling", "resistance_c_per_kw": 2, "capacitance_kwh_per_c": 2}
RC |= {"cop": 2.5, "ambient_c": 32}
COMMON = {"name": "homes", "count": 1000, "power_kw": 5.6, "setpoint_c": 22.5, "deadband_c": 0.625}
COOLERS = COMMON | {"rc": RC}
HOUSE = {"mode": "cooling", "ua_w_per_c": 500, "mass_conductance_w_per_c": 3000, "cop": 2.5}
HOUSE |= {"air_capacitance_kwh_per_c": 0.5, "mass_capacitance_kwh_per_c": 4, "ambient_c": 32}
TANK = {"volume_l": 190, "ua_w_per_c": 2, "inlet_c": 12, "ambient_c": 20, "daily_draw_l": 200}
