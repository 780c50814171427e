"""Each kind of answer as a DataFrame, with the columns of its CSV.

pandas takes half a second to import, so each function imports it when it is called.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from thermofleet_sdk.errors import ThermofleetError

if TYPE_CHECKING:
    import pandas as pd

Document = dict[str, Any]
_CLASS_SERIES = ("power_kw", "on_fraction", "mean_temperature_c")


def result(answer: Document) -> "pd.DataFrame":
    """A row a step: the total load, the baseline's if there is one, and each class."""
    columns = {"power_kw": answer["power_kw"]}
    if answer["baseline"]:
        columns["baseline_power_kw"] = answer["baseline"]["power_kw"]
    if answer.get("base_load_kw"):
        columns["base_load_kw"] = answer["base_load_kw"]
    for each in answer["classes"]:
        columns |= {
            f"{each['name']}.{name}": each[name] for name in _CLASS_SERIES if each.get(name)
        }
    if dispatch := answer.get("dispatch"):
        columns["target_kw"] = dispatch["target_kw"]
    if market := answer.get("market"):
        # A step that begins with an interval, but for rounding, belongs to it.
        interval = np.searchsorted(market["time_s"], np.add(answer["time_s"], 1e-6)) - 1
        columns["price"] = np.take(market["price"], interval.clip(0))
    return _over_time(columns, answer["time_s"], answer.get("origin"), answer.get("timezone"))


def other(answer: Document, table: str) -> "pd.DataFrame":
    """A table of groups, of a market, of comfort or of observed devices, by its name."""
    import pandas as pd

    parts = {"groups": "groups", "group_totals": "groups", "market": "market"}
    if table == "comfort":
        return _comfort(answer)
    if table == "devices" and any(each.get("devices") for each in answer.get("classes", ())):
        return states(answer)
    if table not in parts:
        raise ThermofleetError(f"table is {table!r}; allowed: {', '.join(parts)}, comfort")
    if not (part := answer.get(parts[table])):
        needed = "market" if table == "market" else "by_group=True"
        raise ThermofleetError(f"this answer has no {parts[table]}; ask for it with {needed}")
    dates = answer.get("origin"), answer.get("timezone")
    if table == "market":
        return _over_time({"price": part["price"]}, part["time_s"], *dates)
    names = pd.Index(part["names"], name="group")
    if table == "groups" and "power_kw" in part:
        load: pd.DataFrame = _over_time(np.transpose(part["power_kw"]), answer["time_s"], *dates)
        return load.set_axis(names, axis="columns")
    return pd.DataFrame({key: part[key] for key in part if key not in ("names", "power_kw")}, names)


def _comfort(answer: Document) -> "pd.DataFrame":
    """A row a class, with the baseline's figures beside the run's if there is one."""
    import pandas as pd

    classes = answer.get("classes", ())
    if not (rows := {each["name"]: each["comfort"] for each in classes if each.get("comfort")}):
        raise ThermofleetError("this answer has no comfort; ask for it with comfort=True")
    frame: pd.DataFrame = pd.DataFrame.from_dict(rows, "index", float).rename_axis("class")
    if baseline := answer.get("baseline"):
        return frame.join(_comfort(baseline).add_prefix("baseline_"))
    return frame


def series(answer: Document) -> "pd.DataFrame":
    """A row a time, in one column named value."""
    found = answer["series"]
    origin, columns = found.get("origin"), {"value": found["values"]}
    return _over_time(columns, found["times_s"], origin, found.get("timezone"))


def equilibrium(answer: Document) -> "pd.DataFrame":
    """A row a class. The figures of the whole population stay in the answer's `total`."""
    import pandas as pd

    frame: pd.DataFrame = pd.DataFrame(answer["classes"]).drop(columns="distribution")
    return frame.set_index("name").rename_axis("class").astype(float).astype({"count": int})


def diversity(answer: Document) -> "pd.DataFrame":
    """A row for each value of the swept parameter."""
    import pandas as pd

    others = ("parameter", "unit", "values", "warnings")
    columns = {name: column for name, column in answer.items() if name not in others}
    return pd.DataFrame(columns, pd.Index(answer["values"], name=answer["parameter"]), dtype=float)


def fit(answer: Document) -> "pd.DataFrame":
    """A row a reading: the metered load, the fitted one and the regression's."""
    columns = {name: answer[name] for name in ("metered_kw", "fitted_kw", "regression_kw")}
    return _over_time(columns, answer["time_s"], answer["origin"], answer["timezone"])


def flexibility(answer: Document) -> "pd.DataFrame":
    """A row a class. The bounds of the whole population stay in the answer's `total`."""
    import pandas as pd

    figures, classes = ["down_kw", "up_kw", "energy_kwh", "leak_per_h"], answer["classes"]
    names = pd.Index([each["name"] for each in classes], name="class")
    inner = pd.DataFrame([each["guaranteed"] or {} for each in classes], names, figures, float)
    outer: pd.DataFrame = pd.DataFrame(classes, names, ["count", *figures])
    return outer.join(inner.add_prefix("guaranteed_"))


def layer_column(number: int) -> str:
    """The name of the column of a tank's layer, counted from 1 at the top."""
    return f"layer_{number}_c"


def devices(answer: Document) -> "pd.DataFrame":
    """A row a device: its id and group if it has them, its state and its parameters."""
    import pandas as pd

    columns = dict(answer["devices"])
    ids, parameters = columns.pop("ids", None), columns.pop("parameters", None) or {}
    for number, layer in enumerate(columns.pop("layers_c", None) or (), 1):
        columns[layer_column(number)] = layer
    columns = {"id": ids, "group": columns.pop("groups", None), **columns, **parameters}
    return pd.DataFrame({name: each for name, each in columns.items() if each is not None})


def states(answer: Document) -> "pd.DataFrame":
    """The devices of each class in turn, led by the class's name."""
    import pandas as pd

    frames = {each["name"]: devices(each) for each in answer["classes"]}
    stacked: pd.DataFrame = pd.concat(frames, names=["class"])
    return stacked.reset_index("class").reset_index(drop=True)


def presets(answer: Document) -> "pd.DataFrame":
    """A row a preset, with its description and source."""
    import pandas as pd

    frame = pd.DataFrame(answer["presets"], columns=["name", "description", "source"])
    return frame.set_index("name")


def _over_time(
    columns: Any, times_s: list[float], origin: str | None, timezone: str | None = None
) -> "pd.DataFrame":
    import pandas as pd

    if origin is None:
        return pd.DataFrame(columns, pd.Index(times_s, name="time_s"), dtype=float)
    times = pd.Timestamp(origin) + pd.to_timedelta(times_s, unit="s")
    index = times.tz_convert(timezone) if timezone else times
    return pd.DataFrame(columns, index.rename("time"), dtype=float)
