"""The routes for failure modes, mixtures, forecasts, plans and nonparametric curves."""

from censfit.schemas.demonstration import DemonstrationRequest, DemonstrationResponse
from censfit.schemas.forecast import ForecastPlotRequest, ForecastRequest, ForecastResponse
from censfit.schemas.mixture import MixturePlotRequest, MixtureRequest, MixtureResponse
from censfit.schemas.modes import ModesPlotRequest, ModesRequest, ModesResponse
from censfit.schemas.nonparametric import NonparametricRequest, NonparametricResponse
from censfit.schemas.plot import MEDIA_TYPES
from censfit.tasks.field_data.demonstration import plan_demonstration
from censfit.tasks.field_data.forecast import forecast
from censfit.tasks.field_data.mixture import mixture
from censfit.tasks.field_data.modes import fit_modes
from censfit.tasks.field_data.nonparametric import estimate_curve
from censfit.tasks.field_data.plots import plot_forecast, plot_mixture, plot_modes
from censfit.tasks.operation import Operation

# All made up.
_PUMPS = {
    "scheme": "right_censored",
    "time": [90, 260, 480, 750, 900, 1150, 1300, 1420, 1560, 1700, 1810, 1950, 2000],
    "failed": [True, True, True, True, False, True, True, True, True, True, True, True, False],
    "count": [1, 1, 1, 1, 4, 1, 1, 1, 1, 1, 1, 1, 9],
}
_MODES = {
    "model": "weibull",
    "sample": _PUMPS,
    "modes": [*["seal"] * 4, None, "bearing", "seal", *["bearing"] * 5, None],
}
_MIXTURE = {
    "model": "weibull",
    "kind": "defective",
    "sample": {
        "scheme": "type_i",
        "failures": [2, 5, 9, 14, 20, 27, 36, 48, 63, 85, 120, 190],
        "n": 400,
        "upper_limit": 1000,
    },
}
_FORECAST = {
    "model": "weibull",
    "sample": {
        "scheme": "interval",
        "lower": [0, 1, 2, 3, 1, 2, 3, 4],
        "upper": [1, 2, 3, 4, None, None, None, None],
        "count": [6, 11, 10, 7, 1199, 1095, 990, 882],
    },
    "horizons": [3, 6, 12],
    "warranty": 12,
}

OPERATIONS = [
    Operation(
        name="fit_modes",
        path="/v1/modes",
        tag="field data",
        summary="Fit each failure mode, and the system of them",
        description="The modes are taken to be independent, which such data cannot check.",
        task=fit_modes,
        request=ModesRequest,
        response=ModesResponse,
        example={**_MODES, "predict": {"quantiles": [0.1], "times": [1000]}},
    ),
    Operation(
        name="fit_mixture",
        path="/v1/mixture",
        tag="field data",
        summary="Fit a defective subpopulation, or two populations",
        task=mixture,
        request=MixtureRequest,
        response=MixtureResponse,
        example={**_MIXTURE, "predict": {"quantiles": [0.01], "times": [100]}},
        streams=True,
    ),
    Operation(
        name="forecast_failures",
        path="/v1/forecast",
        tag="field data",
        summary="Forecast the failures among the units in the field",
        task=forecast,
        request=ForecastRequest,
        response=ForecastResponse,
        example=_FORECAST,
        streams=True,
    ),
    Operation(
        name="estimate_nonparametric",
        path="/v1/nonparametric",
        tag="field data",
        summary="Give the Kaplan-Meier or Turnbull curve",
        task=estimate_curve,
        request=NonparametricRequest,
        response=NonparametricResponse,
        example={"sample": _PUMPS, "times": [1000]},
    ),
    Operation(
        name="plan_demonstration",
        path="/v1/plan/demonstration",
        tag="field data",
        summary="Plan a test that shows a reliability",
        task=plan_demonstration,
        request=DemonstrationRequest,
        response=DemonstrationResponse,
        example={
            "reliability": 0.95,
            "time": 1000,
            "level": 0.9,
            "shape": 2,
            "test_time": 1500,
            "true_reliabilities": [0.99],
        },
    ),
    Operation(
        name="plot_modes",
        path="/v1/plot/modes",
        tag="field data",
        summary="Draw the modes and their system on probability paper",
        task=plot_modes,
        request=ModesPlotRequest,
        response=tuple(MEDIA_TYPES.values()),
        example=_MODES,
    ),
    Operation(
        name="plot_mixture",
        path="/v1/plot/mixture",
        tag="field data",
        summary="Draw a mixture on probability paper",
        task=plot_mixture,
        request=MixturePlotRequest,
        response=tuple(MEDIA_TYPES.values()),
        example=_MIXTURE,
    ),
    Operation(
        name="plot_forecast",
        path="/v1/plot/forecast",
        tag="field data",
        summary="Draw a forecast with its band",
        task=plot_forecast,
        request=ForecastPlotRequest,
        response=tuple(MEDIA_TYPES.values()),
        example=_FORECAST,
    ),
]
