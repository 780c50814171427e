"""The steps of a warm start: read the model, get states, write the file."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from thermofleet_sdk import Client
from thermofleet_sdk.files import replacing
from thermofleet_sdk.simulators.gridlabd import states_file
from thermofleet_sdk.simulators.gridlabd.conversion import (
    Device,
    Properties,
    ambient_f,
    appliance_class,
    celsius,
    heater_device,
    house_device,
    is_heat_pump,
    number,
    settings_of,
)
from thermofleet_sdk.simulators.gridlabd.history import History
from thermofleet_sdk.simulators.gridlabd.homes import UNSETTABLE_DEVICES, Homes
from thermofleet_sdk.simulators.gridlabd.process import GridLabDError, Project, Say, WarmStartError
from thermofleet_sdk.simulators.gridlabd.replay import (
    Replayed,
    replay,
    replayed_heaters,
    replayed_houses,
)
from thermofleet_sdk.simulators.gridlabd.wording import counted, examples, plural, reworded

_COARSE_STEP_S = 10


@dataclass
class Survey:
    """What a model holds. Objects are keyed by their names."""

    homes: Homes
    history: History | None = None
    devices: dict[str, Device] = field(default_factory=dict)  # those that start steady
    replayed: list[Replayed] = field(default_factory=list)
    copied: dict[str, dict[str, str]] = field(default_factory=dict)  # settings, from the look back
    # Names, by (verdict, class, reason).
    remarks: dict[tuple[str, str, str], list[str]] = field(
        default_factory=lambda: defaultdict(list)
    )

    def classes(self) -> list[dict[str, Any]]:
        """The devices that start steady, as the classes of a request."""
        kinds: dict[tuple[str, str | None], dict[str, Device]] = defaultdict(dict)
        for name, each in self.devices.items():
            kinds[each.model_name, each.mode][name] = each
        return [appliance_class(devices) for devices in kinds.values()]

    def note_close(self, class_name: str, name: str, reason: str) -> None:
        """Record why an object's state is only close to the one that it would reach."""
        self.remarks["a close state", class_name, reason].append(name)


def survey(project: Project, say: Say, history_s: float = 0.0) -> Survey:
    """Read every house and heater of a model at its start time, and for `history_s` before it."""
    say(f"[1/3] Loading {project.model.name} in GridLAB-D")
    homes = Homes.load(project, say)
    if not (counts := counted(class_name for class_name, _ in homes.devices())):
        raise WarmStartError(f"{project.model} has no waterheater or house")
    span = f", from {history_s / 3600:g} h before the start" if history_s else ""
    say(f"[2/3] Reading {counts} in a copy without the network{span}")
    found = Survey(homes, _look_back(homes, history_s, say) if history_s else None)
    observed = found.history.at_start if found.history else homes.observe(say)
    _require_weather(homes, observed)
    _sort_devices(found, observed)
    for class_name in UNSETTABLE_DEVICES:
        for instance in homes.dump["objects"].get(class_name, ()):
            reason = "GridLAB-D offers no way to set it"
            found.remarks["no state", class_name, reason].append(instance["name"])
    return found


def _look_back(homes: Homes, history_s: float, say: Say) -> History:
    try:
        return homes.look_back(history_s, say)
    except GridLabDError as error:
        raise WarmStartError(
            f"{error}\nThat was on the way from {homes.clock.earlier(history_s)} to the start. "
            "If the cause lies only in that past, shorten --history-hours, or use --steady."
        ) from error


def _require_weather(homes: Homes, observed: Mapping[str, Properties]) -> None:
    bare = [each["name"] for each in homes.objects.get("climate", ()) if not each.get("tmyfile")]
    if bare and any("nan" in each.get("solar_gain", "") for each in observed.values()):
        raise WarmStartError(
            f"the climate {bare[0]} has no weather file, so GridLAB-D gives its houses no sun or "
            "temperature (NaN); give it a tmyfile, or remove it and set the residential module's "
            "default_outdoor_temperature"
        )


def _sort_devices(found: Survey, observed: Mapping[str, Properties]) -> None:
    """A device is replayed if its inputs changed, and otherwise starts steady."""
    homes, history = found.homes, found.history
    houses: list[str] = []
    heaters: dict[str, Device] = {}
    for class_name, instance in homes.devices():
        name, own = instance["name"], observed[instance["name"]]
        changed = history is not None and history.changed(name)
        if own.get("waterheater_model") == "FORTRAN":
            found.remarks["no state", class_name, "FORTRAN heaters cannot be set"].append(name)
            continue
        if class_name == "house" and changed:
            houses.append(name)
            continue
        if class_name == "house":
            device = house_device(own)
        else:
            parent = instance.get("parent", "")
            around_f = ambient_f(own, observed.get(parent), settled=parent in houses)
            steady_draw = history is not None or not homes.follows_input(instance, "water_demand")
            device = heater_device(own, around_f, steady_draw)
        if changed and is_heat_pump(own):
            found.copied[name] = device.settings(
                celsius(number(own, "temperature")), own["turn_fan_on"] == "TRUE", None
            )
            found.note_close(class_name, name, "its model is empirical, so its state is copied")
            continue
        (heaters if changed else found.devices)[name] = device
        for reason in device.approximations:
            found.note_close(class_name, name, reason)
    if history and houses:
        found.replayed += replayed_houses(
            history, houses, homes.settings["minimum_timestep"], partial(found.note_close, "house")
        )
    if history and heaters:
        found.replayed.append(
            replayed_heaters(history, heaters, homes.settings["minimum_timestep"])
        )


def _report(found: Survey, say: Say) -> None:
    if history := found.history:
        replayed = [name for each in found.replayed for name in each.devices]
        for names, words in (
            (replayed, "replaying the weather, gains, set-points and draws of {}"),
            (list(found.devices), "a steady state for {}, whose inputs did not change"),
        ):
            if names:
                say(
                    "      "
                    + words.format(counted(history.at_start[n]["__class__"] for n in names))
                )
    for remark, files in found.homes.pasts.items():
        say(f"      no past in {examples(list(dict.fromkeys(files)))}, so {remark}")
    for (verdict, class_name, reason), names in found.remarks.items():
        count = counted([class_name] * len(names))
        say(f"      {verdict} for {count} ({examples(names)}): {reason}")
    for warning in (*found.homes.warnings, *_model_warnings(found.homes)):
        say(f"warning: {warning}")


def _model_warnings(homes: Homes) -> Iterable[str]:
    if not homes.project.fixes_seed():
        yield (
            "the model has no fixed seed, so its random parameters will differ from those that "
            "these states are for; put `#set randomseed=1` on its first line"
        )
    if (step_s := homes.settings["minimum_timestep"]) >= _COARSE_STEP_S:
        yield (
            f"minimum_timestep is {step_s} s, which lengthens GridLAB-D's own cycles, so some "
            "transient will remain; 1 s removes it"
        )


def warm_start(
    project: Project,
    options: dict[str, Any],
    url: str | None,
    key: str | None,
    say: Say,
    history_s: float = 0.0,
) -> None:
    """Write the file of states. `options` are the `start` and `seed` of the requests."""
    states_file.check_replaceable(project.output)
    found = survey(project, say, history_s)
    _report(found, say)
    if not (found.devices or found.replayed or found.copied):
        raise WarmStartError(f"{project.model} has no device that can be given a state")
    say(f"[3/3] Finding states {'at ' + url if url else 'in this process'}")
    settings = dict(found.copied)
    with Client(url or None, api_key=key) as client:
        if found.devices:
            with reworded(classes := found.classes(), say):
                states = client.initial_states(classes=classes, **options)
            settings |= settings_of(found.devices, states.to_dict())
        if found.history and found.replayed:
            with reworded([each.appliance for each in found.replayed], say):
                settings |= replay(client, found.history, found.replayed, options)
    with replacing(project.output) as unfinished:
        unfinished.write_text(states_file.text_of(found.homes, options["seed"], settings))
    written = plural(len(settings), "state")
    say(f'Wrote {written}. End the model with: #include "{project.output_name}"')


def is_current(project: Project, say: Say) -> bool:
    """Whether the file of states was made for the model as it is now. Nothing is written."""
    if not project.output.is_file():
        raise WarmStartError(f"{project.output} does not exist, so there is nothing to check")
    homes = Homes.load(project, say)
    if changes := states_file.changes_since(project.output, homes):
        unseeded = [] if project.fixes_seed() else ["first give it `#set randomseed=1`"]
        say(f"{project.output_name} is stale: {'; '.join(changes + unseeded)}. Make it again.")
    else:
        say(f"{project.output_name} is up to date.")
    return not changes
