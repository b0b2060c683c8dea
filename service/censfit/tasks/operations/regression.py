"""The routes of regression."""

from censfit.schemas.plot import MEDIA_TYPES
from censfit.schemas.regression import RegressionPlotRequest, RegressionRequest, RegressionResponse
from censfit.tasks.operation import Operation
from censfit.tasks.regression.answer import regress
from censfit.tasks.regression.picture import plot_regression

# Made up: ten units in each of three ovens, for 3,000 hours.
_OVEN_TEST = {
    "model": "weibull",
    "sample": {
        "scheme": "right_censored",
        "time": [1820, 2710, 3000, 760, 1340, 1690, 2280, 2850, 3000, 310, 520, 700, 890, 1150, 1480, 3000],
        "failed": [True, True, False, *[True] * 5, False, *[True] * 6, False],
        "count": [1, 1, 8, 1, 1, 1, 1, 1, 5, 1, 2, 2, 2, 1, 1, 1],
    },
    "covariates": [
        {
            "name": "temp",
            "values": [85] * 3 + [105] * 6 + [125] * 7,
            "relation": "arrhenius",
            "unit": "celsius",
        }
    ],
    "predict": {"at": [{"temp": 55}], "quantiles": [0.1], "times": [10000]},
}

OPERATIONS = [
    Operation(
        name="fit_regression",
        path="/v1/regression",
        tag="estimation",
        summary="Fit lifetimes that depend on stresses or groups",
        task=regress,
        request=RegressionRequest,
        response=RegressionResponse,
        example=_OVEN_TEST,
    ),
    Operation(
        name="plot_regression",
        path="/v1/plot/regression",
        tag="estimation",
        summary="Draw a regression against its data",
        task=plot_regression,
        request=RegressionPlotRequest,
        response=tuple(MEDIA_TYPES.values()),
        example=_OVEN_TEST | {"kind": "life_stress"},
    ),
]
