"""Pictures of a system or a mixture on probability paper, and of a forecast."""

import textwrap
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from censfit.plots import probability
from censfit.plots.canvas import DATA, FIT, LIMIT, MUTED, render, shortened, styled_axes, time_label
from censfit.plots.compound_scene import CompoundScene
from censfit.plots.marks import draw_band, draw_rug
from censfit.plots.scales import Scale
from censfit.schemas.forecast import ForecastResponse
from censfit.schemas.plot import PlotFields
from censfit.stats.data.nonparametric.kaplan_meier import is_ranked
from censfit.stats.laws.law import Law
from censfit.stats.numerics.arrays import quietly

# Dashes tell the lines apart where colour does not.
_LINES = [(colour, dashes) for dashes in ("--", "-.") for colour in (LIMIT, "#00805c", "#9c4a9c", MUTED)]
_CURVE_POINTS = 401
_LONGEST_LABEL, _LONGEST_NOTE, _MOST_NOTES = 26, 600, 12
_MOST_MARKS = 12


def draw_compound(scene: CompoundScene, look: PlotFields) -> bytes:
    return _page(lambda axes: scene.notes + _draw_paper(axes, scene), scene.title, scene.facts, look)


def draw_forecast(answer: ForecastResponse, marked: list[float], look: PlotFields) -> bytes:
    """`answer` has ascending horizons from 0, among which are those to be `marked`."""
    fit = answer.fit
    values = " · ".join(
        f"{name} {value.estimate:.5g}{' (fixed)' * value.fixed}"
        for name, value in fit.parameters.items()
        if value.estimate is not None
    )
    title = f"Forecast: {fit.model}" + ", no estimate" * (answer.status != "ok")
    facts = [f"{answer.units_at_risk:,} units at risk", values]
    notes = [warning.message for warning in answer.warnings]
    if reason := answer.no_estimate:
        notes.insert(0, f"No estimate ({reason.reason}). {reason.message}")
    return _page(lambda axes: notes + _draw_counts(axes, answer, marked), title, facts, look)


@quietly
def _page(draw: Callable[[Axes], list[str]], title: str, facts: list[str], look: PlotFields) -> bytes:
    with styled_axes(look) as axes:
        notes = [textwrap.shorten(note, _LONGEST_NOTE) for note in draw(axes)[:_MOST_NOTES]]
        axes.set(xlim=(0, 1), ylim=(0, 1))
        return render(
            axes, title, [textwrap.shorten(fact, _LONGEST_NOTE) for fact in facts], notes, look.format
        )


def _draw_paper(axes: Axes, scene: CompoundScene) -> list[str]:
    paper, asked = Law.of(scene.procedure.model.family, {}), scene.procedure.predictions
    assert asked is not None
    times = np.array(asked.times)
    x = Scale.around(times, log=paper.family.log_time, margin=0)
    across = np.union1d(np.linspace(0, 1, _CURVE_POINTS), x(times))
    points = (probability._ranked_points if is_ranked(scene.sample) else probability._turnbull_points)(scene)
    height = paper.z_at_hazard(points.hazard)
    shown = np.isfinite(height)
    curve = None if scene.compound is None else paper.z_at_hazard(-scene.compound.log_sf(x.values(across)))

    # The data set the range, which the curve may widen by a little.
    reach = height[shown] if shown.any() else paper.z_at_hazard(np.array([0.01, 3.0]))
    room = max(np.ptp(reach) / 6, 0.5)
    ends = reach if curve is None else np.clip(curve, reach.min() - room, reach.max() + room)
    y = Scale.around(np.concatenate((reach, ends, [reach.max() + room / 2])))

    band = y(paper.z_at_hazard(-np.log(scene.reliability_bounds.T)))
    notes = points.notes + draw_band(axes, scene, x(times), band, sideways=False, extremes=np.array([2, -1]))
    if curve is not None:
        axes.plot(across, y(curve), color=FIT, label=scene.name, zorder=3)
    for position, (label, law) in enumerate(scene.lines):
        colour, dashes = _LINES[position] if position < len(_LINES) else ("#aab2bd", ":")
        name = (
            shortened(label, _LONGEST_LABEL)
            if position < len(_LINES)
            else "Other modes" * (position == len(_LINES))
        )
        line = y(paper.z_at_hazard(-law.log_sf(x.values(across))))
        axes.plot(across, line, dashes, color=colour, linewidth=1.3, label=name)
    probability.draw_points(
        axes, x(points.start[shown]), x(points.end[shown]), y(height[shown]), points.label
    )
    right = scene.sample.right
    draw_rug(axes, x(right.time[right.count > 0]), "Censored")
    x.mark(axes.xaxis, time_label(axes))
    probability.mark_probabilities(axes, paper, y)
    return notes


def _draw_counts(axes: Axes, answer: ForecastResponse, marked: list[float]) -> list[str]:
    table = np.array([[row.horizon, row.expected, row.lower, row.upper] for row in answer.forecast], float)
    horizon, expected, lower, upper = table.T
    highest = np.nanmax(table[:, 1:], initial=1)
    x, y = Scale(0, 1.03 * horizon[-1] or 1.0), Scale(-0.02 * highest, 1.08 * highest)
    if made := answer.interval:
        what = "prediction band" if made.sides == "two" else f"{made.sides} prediction bound"
        edges = y(np.nan_to_num(lower)), np.nan_to_num(y(upper), nan=2)
        label = f"{100 * made.level:.6g}% pointwise {what}"
        axes.fill_between(x(horizon), *edges, color=FIT, alpha=0.14, linewidth=0, label=label)
        for edge in (lower, upper):
            axes.plot(x(horizon), y(edge), color=FIT, alpha=0.45, linewidth=0.7)
    if answer.status == "ok":
        axes.plot(x(horizon), y(expected), color=FIT, label="Expected", zorder=3)
        asked = np.isin(horizon, marked if len(marked) <= _MOST_MARKS else [])
        axes.plot(x(horizon[asked]), y(expected[asked]), "o", color=DATA, mec="white", zorder=4)
        for at, count in zip(horizon[asked], expected[asked], strict=True):
            text = f"{count:,.0f}" if count >= 100 else f"{count:.3g}"
            axes.annotate(
                text, (float(x(at)), float(y(count))), (-4, 6), textcoords="offset points", ha="right"
            )
    x.mark(axes.xaxis, time_label(axes, "{} from now"))
    y.mark(axes.yaxis, "Failures by then")
    return []
