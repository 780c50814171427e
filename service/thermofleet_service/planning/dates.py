"""The date-time and zone at which a request starts."""

from collections.abc import Iterable
from datetime import UTC, datetime

from thermofleet.api import Appliance, InputError, in_zone
from thermofleet_service.schemas.fields import parse_date, parse_zone
from thermofleet_service.schemas.flexibility import FlexibilityRequest
from thermofleet_service.schemas.requests import DiversityRequest, EquilibriumRequest, Start

Dated = Start | EquilibriumRequest | DiversityRequest | FlexibilityRequest


def start_of(fields: Dated, classes: Iterable[Appliance]) -> datetime | None:
    """Time 0 in the run's zone, or None if the request has no date."""
    if fields.at is None:
        if fields.timezone:
            raise InputError("at is missing; timezone needs it", "at")
        return None
    if fields.at_s:
        raise InputError(f"at_s is {fields.at_s:.15g}, but at is given; leave one out", "at_s")
    at = parse_date(fields.at, "at")
    if fields.timezone:
        return in_zone(at, parse_zone(fields.timezone), "at")
    every = (series for each in classes for _, series in each.schedule.series())
    zones = (each.zone or getattr(each.origin, "tzinfo", None) for each in every)
    return in_zone(at, at.tzinfo or next(filter(None, zones), UTC), "at")
