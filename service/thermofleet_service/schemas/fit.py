"""Fitting a class to a meter."""

from typing import Annotated

from pydantic import BaseModel, Field

from thermofleet_service.schemas.appliance import ApplianceClass, CompleteClass
from thermofleet_service.schemas.fields import (
    OF_THE_PARAMETER,
    Flag,
    Number,
    RequestPart,
    Text,
    about,
    quantity,
)
from thermofleet_service.schemas.schedule import Series
from thermofleet_service.schemas.service import Warnings


class FitRequest(RequestPart):
    """A class, and what its meter read."""

    appliance: ApplianceClass = about("The class, with its count, first guesses and schedule.")
    metered_kw: Series = about(
        "The whole class's mean load over the interval that begins at each time, in kW."
    )
    interval_s: Number | None = quantity(
        "By default the commonest spacing. A longer spacing is a gap.", "s", None, ge=1, le=86400
    )
    parameters: Annotated[list[Text], Field(min_length=1, max_length=30)] | None = about(
        "What to fit: names of parameters, or demand_factor. The default suits the model.", None
    )
    base_load: Flag = about("The meter also holds other load: fit it by hour of the week.", False)
    held_out_fraction: Number = quantity(
        "The last part, which is kept out of the fit and scored.", "1", 0.25, ge=0, le=0.9
    )
    timezone: Text | None = about("The IANA zone of a dated meter's hours of the week.", None)


class FittedParameter(BaseModel):
    """An effective value: it reproduces the load, and need not describe the building."""

    name: str = about("The parameter's name.")
    unit: str = about("Its unit.")
    value: float = quantity("The fitted value.", OF_THE_PARAMETER)
    sd: float = quantity("Its standard deviation, if the model is right.", OF_THE_PARAMETER)


class FitScore(BaseModel):
    """Predicted less metered hourly load, over the mean metered load."""

    cv_rmse: float = quantity("The root mean square.", "1")
    bias: float = quantity("The mean.", "1")


class FitErrors(BaseModel):
    """The fit beside a time-of-week-and-temperature regression. Null where there is no load."""

    fitted: FitScore | None = about("On the data that were fitted.")
    held_out: FitScore | None = about("On the data that were held out.")
    regression_fitted: FitScore | None = about("The regression, on the fitted data.")
    regression_held_out: FitScore | None = about("The regression, on the held-out data.")


class FleetShare(BaseModel):
    """The class's own part of the mean metered load, and the range that a meter leaves open."""

    mean_kw: float = quantity("The fitted class's mean load over the readings.", "kW")
    low_kw: float = quantity("The least, if all that is steady is other load.", "kW")
    high_kw: float = quantity("The most, if the other load is as small as it can be.", "kW")


class Fit(BaseModel):
    """A class that reproduces a meter."""

    appliance: CompleteClass = about("The fitted class, ready to post. Variations follow it.")
    base_load_kw: Series | None = about("With base_load: the other load, as a repeating week.")
    fleet_share: FleetShare | None = about("With base_load: the class's own part of the meter.")
    parameters: list[FittedParameter] = about("Each fitted parameter.")
    demand_factor_sd: list[float] = quantity("Of each hour of a fitted demand_factor.", "1")
    errors: FitErrors = about("How well the load is reproduced.")
    note: str = about("What the parameters can and cannot be used for.")
    origin: str | None = about("The date-time of time 0, if the meter is dated.")
    timezone: str | None = about("The zone that was asked for.")
    held_out_from_s: float | None = quantity("When the held-out data begin.", "s")
    time_s: list[float] = quantity("When each reading's interval begins.", "s")
    metered_kw: list[float] = quantity("The readings.", "kW")
    fitted_kw: list[float] = quantity("The class's load, with the base load.", "kW")
    regression_kw: list[float] = quantity("The regression's load.", "kW")
    warnings: Warnings
