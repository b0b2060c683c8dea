import numpy as np
import pytest
from scipy import stats

from censfit.stats.analysis import analyse
from censfit.stats.analysis.procedure import Procedure
from censfit.stats.data.designs import TypeII
from censfit.stats.data.samples import Samples
from censfit.stats.estimators.rank_regression import RankRegression
from censfit.stats.intervals.low_coverage import low_coverage
from censfit.stats.laws.families import FAMILIES
from censfit.stats.laws.model import Model
from tests.stats.field_data import WEIBULL, counted_and_repeated, field, observed

TIMES = np.array([30.0, 82, 90, 96])
POSITIONS = (np.array([1.125, 2.7, 4.275, 5.85]) - 0.3) / 8.4
SAMPLE = field([10, 30, 45, 49, 82, 90, 96, 100], [0, 1, 0, 0, 1, 1, 1, 0])
PAPERS = {
    "weibull": (np.log, stats.gumbel_l),
    "loglogistic": (np.log, stats.logistic),
    "lognormal": (np.log, stats.norm),
    "normal": (np.asarray, stats.norm),
    "logistic": (np.asarray, stats.logistic),
}


def fit(samples, family="weibull", regress="x_on_y", **fixed):
    model = Model(FAMILIES[family], fixed=fixed)
    return analyse(
        samples, Procedure(model, RankRegression(regress), covariance="none", interval="none")
    ).estimates


def line(estimates):
    values = {name: value[0] for name, value in estimates.values.items()}
    return (
        (values["mu"], values["sigma"]) if "mu" in values else (np.log(values["scale"]), 1 / values["shape"])
    )


@pytest.mark.parametrize("family", PAPERS)
def test_both_directions_agree_with_scipy(family):
    x, z = PAPERS[family][0](TIMES), PAPERS[family][1].ppf(POSITIONS)
    x_on_y, y_on_x = stats.linregress(z, x), stats.linregress(x, z)
    assert line(fit(SAMPLE, family)) == pytest.approx((x_on_y.intercept, x_on_y.slope))
    assert line(fit(SAMPLE, family, "y_on_x")) == pytest.approx(
        (-y_on_x.intercept / y_on_x.slope, 1 / y_on_x.slope)
    )
    assert fit(SAMPLE, family).details["r_squared"] == pytest.approx([x_on_y.rvalue**2])


def test_fixed_parameters_constrain_the_line():
    x, z = np.log(TIMES / 120), stats.gumbel_l.ppf(POSITIONS)
    assert fit(SAMPLE, shape=2.0).values["scale"] == pytest.approx([120 * np.exp(np.mean(x - z / 2))])
    assert fit(SAMPLE, scale=120.0).values["shape"] == pytest.approx([z @ z / (x @ z)])
    assert fit(SAMPLE, regress="y_on_x", scale=120.0).values["shape"] == pytest.approx([x @ z / (x @ x)])


def test_counts_equal_repeated_rows():
    counted, repeated = counted_and_repeated("random", np.random.default_rng(0))
    assert line(fit(counted)) == pytest.approx(line(fit(repeated)))


def test_counts_that_span_several_blocks():
    count = [70_000, 90_000, 50_000]
    x, z = np.repeat([1.0, 2, 4], count), stats.norm.ppf((np.arange(210_000) + 0.7) / 210_000.4)
    expected = stats.linregress(z, x)
    assert line(fit(field([1, 2, 4], [1, 1, 1], count), "normal")) == pytest.approx(
        (expected.intercept, expected.slope)
    )


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_units_do_not_matter(unit):
    scaled, plain = (line(fit(Samples.type_ii(TIMES[None] * u, 0, 3), "normal")) for u in (unit, 1))
    assert np.divide(scaled, unit) == pytest.approx(plain)


def test_each_sample_of_a_batch_gets_its_own_verdict():
    failed = [[1, 1, 1], [0, 0, 0], [1, 1, 0], [1, 0, 0]]
    estimates = fit(field([[1, 2, 3], [1, 2, 3], [2, 2, 3], [1, 2, 3]], failed))
    reasons = [reason and reason.code for reason in estimates.reason]
    assert reasons == [None, "no_failures", "too_few_distinct_values", "too_few_distinct_values"]
    assert line(estimates) == pytest.approx(line(fit(field([1, 2, 3], [1, 1, 1]))))


def test_no_failures_and_a_falling_line_have_no_estimate():
    assert fit(field([1, 2], [0, 0])).reason[0].code == "no_failures"
    assert fit(SAMPLE, scale=1.0).reason[0].code == "slope_not_positive"


@pytest.mark.parametrize(("plan", "interval"), [("type_ii", "pivotal"), ("random", "bootstrap")])
def test_default_intervals_cover(plan, interval):
    rng, model = np.random.default_rng(1), Model(FAMILIES["weibull"])
    samples = (
        TypeII(20, 0, 12).draw(WEIBULL, 300, rng) if plan == "type_ii" else observed(plan, (300, 25), rng)
    )
    replicates = None if plan == "type_ii" else 199
    analysis = analyse(samples, Procedure(model, RankRegression(), covariance="none", replicates=replicates))
    covered = (analysis.bounds[:, 0] < [1.5, 1]) & (analysis.bounds[:, 1] > [1.5, 1])
    assert {method.name for method in analysis.interval_method} == {interval}
    assert covered.mean(0) == pytest.approx([0.95, 0.95], abs=0.04)


def test_few_failures_before_a_time_limit_get_a_warning():
    samples = field([np.arange(1.0, 31)] * 2, [np.arange(30) < 24, np.arange(30) < 25])
    analysis = analyse(samples, Procedure(Model(FAMILIES["weibull"]), RankRegression(), replicates=99))
    assert analysis.estimates.warnings[low_coverage(0.95)].tolist() == [True, False]


def test_over_http_a_huge_count_of_failures_is_refused_and_of_survivors_is_not(client):
    def post(count):
        sample = {
            "scheme": "right_censored",
            "time": [1, 2, 3],
            "failed": [True, True, False],
            "count": count,
        }
        body = {"sample": sample, "method": "rank_regression", "options": {"regress": "y_on_x"}}
        return client.post("/v1/estimate/weibull", json=body)

    assert post([10**12, 2, 3]).json()["code"] == "over_limit"
    assert 0 < post([3, 2, 10**12]).json()["details"]["r_squared"] < 1
