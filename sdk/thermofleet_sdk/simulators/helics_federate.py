"""`thermofleet helics`: a live fleet as a value federate.

At each time t it reads its subscriptions, advances the fleet from t to t + step_s, and publishes
the mean load of that step.
"""

import math
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

import helics

from thermofleet_sdk import Client, ThermofleetError, ThermofleetWarning
from thermofleet_sdk.errors import warn
from thermofleet_sdk.simulators.coupling import Coupling
from thermofleet_sdk.simulators.helics_config import Config
from thermofleet_sdk.simulators.helics_inputs import Input

_INSTANT_S = 1e-3


def run(client: Client, config: Config) -> None:
    """Make the fleet, join the federation, and step until `duration_s`."""
    seed, at_start = _load_at_start(client, config)
    request: dict[Any, Any] = config.fleet | {"seed": seed}
    with client.fleet(**request, by_group=True) as fleet:
        coupling = Coupling(config.fleet["classes"])
        config.check_subscriptions(coupling.class_names)
        with _joined(config) as (federate, wait_for):
            publish = _publisher(federate, config.name, coupling)
            inputs = [
                Input(federate, each, f"/subscriptions/{index}", coupling)
                for index, each in enumerate(config.subscriptions)
            ]
            wait_for(helics.helicsFederateEnterInitializingMode)
            publish(at_start)
            wait_for(helics.helicsFederateEnterExecutingMode)
            for each in inputs:
                each.check_publication()
            deserted: list[list[Input]] = []
            for index in range(config.step_count):
                for each in inputs:
                    each.read(index * config.step_s)
                if index == config.step_count - 2:  # a partner has no need to stay for the last
                    deserted = _deserted(federate, inputs)
                publish(coupling.advance(fleet, config.step_s))
                granted_s = wait_for(helics.helicsFederateRequestTime, (index + 1) * config.step_s)
                if granted_s >= helics.HELICS_TIME_MAXTIME:
                    raise ThermofleetError(f"the federation ended after {index + 1} steps")
    warn(_silences(config, inputs, deserted))


def _load_at_start(client: Client, config: Config) -> tuple[int, Any]:
    """The fleet's seed, and a first instant of its twin, since the fleet itself must not move."""
    with (
        warnings.catch_warnings(action="ignore", category=ThermofleetWarning),
        client.fleet(**config.fleet, by_group=True) as twin,
    ):
        return twin.seed, twin.advance(_INSTANT_S)


def _publisher(federate: Any, name: str, coupling: Coupling) -> Callable[[Any], None]:
    """What publishes a step's load: in total, by class and by group."""

    def publication(key: str) -> Any:
        return helics.helicsFederateRegisterGlobalPublication(
            federate, f"{name}/{key}", helics.HELICS_DATA_TYPE_DOUBLE, "kW"
        )

    total = publication("power_kw")
    classes = {each: publication(f"classes/{each}/power_kw") for each in coupling.class_names}
    groups = {each: publication(f"groups/{each}/power_kw") for each in coupling.group_names}

    def publish(step: Any) -> None:
        helics.helicsPublicationPublishDouble(total, step.power_kw)
        for each in step.classes:
            helics.helicsPublicationPublishDouble(classes[each.name], each.power_kw)
        for group, power_kw in coupling.group_loads_kw(step).items():
            helics.helicsPublicationPublishDouble(groups[group], power_kw)

    return publish


def _deserted(federate: Any, inputs: list[Input]) -> list[list[Input]]:
    """For each partner that has left, the inputs that it fed. HELICS tells nobody of that."""

    def ask(question: str) -> Any:  # of itself, since a broker's long answers can hang a TCP core
        return helics.helicsQueryExecute(
            helics.helicsCreateQuery(federate.name, question), federate
        )

    sources = {
        each["key"]: {source["federate"] for source in each.get("sources", ())}
        for each in ask("data_flow_graph").get("inputs", ())
    }
    return [
        [each for each in inputs if partner["id"] in sources[f"{federate.name}/{each.name}"]]
        for partner in ask("global_time_debugging").get("dependencies", ())
        if partner["next"] >= helics.HELICS_TIME_MAXTIME
    ]


def _silences(
    config: Config, inputs: list[Input], deserted: list[list[Input]]
) -> Iterator[dict[str, str]]:
    """Warnings of keys that never had a value, and of partners that left too soon."""
    for each in inputs:
        if each.last_heard_s is None:
            yield {"pointer": each.pointer, "detail": f"{each.key} never gave a value"}
    for fed in deserted:
        heard = [(each.last_heard_s, each) for each in fed if each.last_heard_s is not None]
        # One that reads nothing runs ahead, and is gone early though its values reach the end.
        due_s = max((at_s + each.longest_gap_s for at_s, each in heard), default=math.inf)
        if due_s < config.duration_s - 1.5 * config.step_s:
            held = ", ".join(dict.fromkeys(f"{each.key} of {at_s:g} s" for at_s, each in heard))
            detail = (
                f"a partner left the federation early, so the fleet held {held} until "
                f"{config.duration_s:g} s; if that is meant, publish again in the last step"
            )
            yield {"pointer": heard[0][1].pointer, "detail": detail}


def _federate_info(config: Config) -> Any:
    info = helics.helicsCreateFederateInfo()
    helics.helicsFederateInfoSetCoreTypeFromString(info, config.core_type)
    helics.helicsFederateInfoSetCoreInitString(info, config.core_options)
    helics.helicsFederateInfoSetFlagOption(info, helics.HELICS_FLAG_UNINTERRUPTIBLE, True)
    helics.helicsFederateInfoSetFlagOption(
        info, helics.HELICS_FLAG_WAIT_FOR_CURRENT_TIME_UPDATE, config.wait_for_current_time_update
    )
    return info


@contextmanager
def _joined(config: Config) -> Iterator[tuple[Any, Callable[..., Any]]]:
    """The federate, and a way to make its blocking calls that Ctrl-C can interrupt.

    Any failure stops the whole federation, whose partners would otherwise go on with a stale load.
    """
    try:
        federate = helics.helicsCreateValueFederate(config.name, _federate_info(config))
    except helics.HelicsException as error:
        raise ThermofleetError(
            f"cannot join a broker with {config.core_options}: {error}"
        ) from None
    core = helics.helicsFederateGetCore(federate)
    try:
        with ThreadPoolExecutor(1) as thread:
            try:
                yield federate, lambda call, *rest: thread.submit(call, federate, *rest).result()
            except BaseException as error:
                with suppress(helics.HelicsException):
                    reason = f"{config.name}: {str(error) or 'interrupted'}"
                    # Unlike its siblings, this function of the binding takes only bytes.
                    helics.helicsCoreGlobalError(core, helics.HELICS_ERROR_OTHER, reason.encode())
                raise
    except helics.HelicsException as error:
        cause = "; a partner or the broker has died, or is cut off" * ("lost comms" in str(error))
        raise ThermofleetError(f"HELICS: {error}{cause}") from None
    finally:
        with suppress(helics.HelicsException):
            helics.helicsFederateDisconnect(federate)
