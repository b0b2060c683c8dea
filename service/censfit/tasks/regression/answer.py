"""A regression, as JSON."""

import math
from collections.abc import Iterator
from typing import Any

from censfit.schemas.regression import RegressionRequest, RegressionResponse
from censfit.stats.intervals.choice import CHEAPEST
from censfit.stats.laws.remarks import Remark
from censfit.stats.numerics.arrays import Array, quietly
from censfit.stats.regression.analysis import Analysis, analyse, price
from censfit.stats.regression.bounding import Question
from censfit.stats.regression.conditions import Conditions
from censfit.stats.regression.design import DependentTerm
from censfit.stats.regression.hypotheses import Test
from censfit.stats.regression.table import Table
from censfit.tasks.answers import AnswerWriter, finite, interval_of, standard_errors_of
from censfit.tasks.procedures import check_work
from censfit.tasks.protocol import Limits, Outcome, Reply
from censfit.tasks.regression.reading import read_regression, refusal_of

CHEAPER = f"Use {CHEAPEST}, fewer predictions or fewer terms, or merge equal rows with count."
_NOT_FINITE = Remark(
    "prediction_not_finite",
    "A prediction is infinite or too large for floating point, as a mean is when the tail is too heavy; "
    "it is null.",
)
_NO_VALUE = {"estimate": None, "lower": None, "upper": None}


def regress(request: RegressionRequest, limits: Limits) -> Reply:
    question, table = read_regression(request, limits)
    conditions = Conditions.of(table)
    check_work(price(question, table, conditions), limits, "/sample", CHEAPER)
    analysis = analysed(question, table, conditions)
    answer = RegressionResponse.model_validate(_Writer(question, analysis).answer(table))
    return Reply.of(answer, {Outcome(request.model, "regression", answer.status): 1})


def analysed(question: Question, table: Table, conditions: Conditions | None) -> Analysis:
    try:
        return analyse(question, table, conditions)
    except DependentTerm as error:
        raise refusal_of(error, question.formula) from None


def _no_estimate(reason: Remark) -> dict[str, Any]:
    return {"reason": reason.code, "message": reason.message, "limit": None}


def _test(test: Test | None) -> dict[str, Any] | None:
    return None if test is None else test._asdict()


class _Writer:
    def __init__(self, question: Question, analysis: Analysis) -> None:
        self.question, self.formula, self.analysis = question, question.formula, analysis
        self.writer = AnswerWriter(analysis.warnings)

    @quietly
    def answer(self, table: Table) -> dict[str, Any]:
        analysis, formula, writer = self.analysis, self.formula, self.writer
        terms = zip(formula.covariates, analysis.terms or [None] * len(formula.covariates), strict=True)
        answer: dict[str, Any] = {
            "model": formula.family.name,
            "tests": {
                "common_spread": _test(analysis.common_spread),
                "lack_of_fit": _test(analysis.lack_of_fit),
                "terms": {covariate.name: _test(test) for covariate, test in terms},
            },
            "conditions": self.conditions(),
        }
        covariance = None
        if isinstance(analysis.fit, Remark):
            answer |= {"status": "no_estimate", "no_estimate": _no_estimate(analysis.fit)}
        else:
            assert analysis.bounded is not None
            if formula.free:
                covariance = writer.covariance(formula.free, analysis.covariance, "observed_information")
            answer |= {"status": "ok", "covariance": covariance, "predictions": self.predictions()}
            answer |= writer.criteria(
                analysis.fit.log_likelihood, len(formula.free), float(table.count.sum())
            )
            if analysis.bounded.method is not None:
                answer["interval"] = interval_of(
                    analysis.bounded.method, analysis.bounded.form, self.question
                )
        errors, free = standard_errors_of(covariance), self.column(0)
        answer["parameters"] = {
            name: {**_NO_VALUE, "estimate": formula.fixed[name], "std_error": None, "fixed": True}
            if name in formula.fixed
            else {**next(free, _NO_VALUE), "std_error": errors.get(name), "fixed": False}
            for name in formula.names
        }
        return answer | {"warnings": writer.notices()}

    def column(self, kind: int) -> Iterator[dict[str, Any]]:
        """The quantities of one kind in order, if there are any."""
        bounded = self.analysis.bounded
        if bounded is not None and kind < len(bounded.tables):
            promised = None if bounded.method is None else self.question.bounded_sides
            for estimate, *ends in bounded.tables[kind].T.tolist():
                if not math.isfinite(estimate):
                    self.writer.warnings.append(_NOT_FINITE)
                yield self.writer.bounded(estimate, ends, promised)

    def settings(self, settings: Array) -> list[dict[str, float | str]]:
        covariates = self.formula.covariates
        return [
            {
                covariate.name: covariate.given(value)
                for covariate, value in zip(covariates, setting, strict=True)
            }
            for setting in settings.T.tolist()
        ]

    def predictions(self) -> list[dict[str, Any]] | None:
        asked, (quantiles, reliabilities, means) = self.question, map(self.column, (1, 2, 3))
        return [
            {
                "at": setting,
                "quantiles": [{"probability": p, **next(quantiles)} for p in asked.quantiles.tolist()],
                "reliability": [{"time": time, **next(reliabilities)} for time in asked.times.tolist()],
                "mean": next(means),
            }
            for setting in self.settings(asked.at)
        ] or None

    def conditions(self) -> list[dict[str, Any]] | None:
        conditions, factors = self.analysis.conditions, self.column(4)
        if conditions is None:
            return None
        return [
            {
                "at": setting,
                "units": int(conditions.units[position]),
                "failures": int(conditions.failures[position]),
                "fit": self.own_fit(position),
                "acceleration_factor": next(factors, None),
            }
            for position, setting in enumerate(self.settings(conditions.settings))
        ]

    def own_fit(self, position: int) -> dict[str, Any]:
        assert self.analysis.own_fits is not None
        model, fits = self.analysis.own_fits
        found, parameters = fits.found[position], {}
        errors = dict(zip(model.free, (fits.covariance[position].diagonal() ** 0.5).tolist(), strict=True))
        for name in model.names:
            value = float(fits.values[name][position])
            error = errors.get(name, math.nan) * (value if model.family.is_positive(name) else 1)
            own = {"estimate": finite(value), "std_error": finite(error), "fixed": name in model.fixed}
            parameters[name] = _NO_VALUE | own
        return {
            "status": "ok" if found else "no_estimate",
            "parameters": parameters,
            "log_likelihood": finite(float(fits.log_likelihood[position])) if found else None,
            "no_estimate": None if found else _no_estimate(fits.reason[position]),
        }
