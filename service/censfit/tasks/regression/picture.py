"""A regression, as a picture."""

from dataclasses import replace

from censfit.errors import InvalidInput, NotApplicable
from censfit.plots.regression.scene import RegressionScene, band_question
from censfit.schemas.plot import MEDIA_TYPES
from censfit.schemas.regression import RegressionPlotRequest
from censfit.stats.numerics.arrays import quietly
from censfit.stats.regression import quantities
from censfit.stats.regression.analysis import price
from censfit.stats.regression.bounding import bound
from censfit.stats.regression.conditions import Conditions
from censfit.stats.regression.fitting import Maximum
from censfit.stats.regression.table import INTERVAL, LEFT
from censfit.tasks.procedures import check_work
from censfit.tasks.protocol import Limits, Outcome, Reply
from censfit.tasks.regression.answer import CHEAPER, analysed
from censfit.tasks.regression.covariates import no_such
from censfit.tasks.regression.reading import read_regression

_ROW_COST, _INSPECTED_ROW_COST = 5.0, 60.0


@quietly
def plot_regression(request: RegressionPlotRequest, limits: Limits) -> Reply:
    asked, table = read_regression(request, limits)
    stress, conditions = _stress(request), Conditions.of(table)
    grid = band_question(request.kind, asked, table, stress)
    if not len(grid.quantiles):
        grid = replace(grid, interval="none")
    drawing = len(table) * (
        _INSPECTED_ROW_COST if table.widths[LEFT] or table.widths[INTERVAL] else _ROW_COST
    )
    check_work(price(grid, table, conditions) + drawing, limits, "/sample", CHEAPER)

    analysis, band = analysed(replace(asked, interval="none"), table, conditions), None
    if isinstance(fit := analysis.fit, Maximum) and len(grid.quantiles):
        band = bound(grid, fit, quantities.predictions(fit.frame, grid.at, grid.quantiles, grid.times)[:1])
    scene = RegressionScene(asked, table, analysis, grid, band, stress)

    # Importing matplotlib takes time and memory that most workers never need to spend.
    from censfit.plots.regression.drawing import draw

    outcome = Outcome(request.model, "regression", "ok" if scene.fit else "no_estimate")
    return Reply(draw(scene, request.kind, request), MEDIA_TYPES[request.format], {outcome: 1})


def _stress(request: RegressionPlotRequest) -> int:
    names = [covariate.name for covariate in request.covariates]
    if request.kind != "life_stress":
        if request.stress is not None:
            raise InvalidInput("/stress", 'stress goes with "kind": "life_stress" only.')
    elif not names:
        raise NotApplicable("/kind", "life_stress needs a covariate.")
    elif request.stress not in (None, *names):
        raise InvalidInput("/stress", no_such(str(request.stress), names))
    return 0 if request.stress is None else names.index(request.stress)
