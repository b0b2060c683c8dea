import numpy as np
import pytest
from scipy import integrate, stats
from scipy.optimize import isotonic_regression

from censfit.stats.analysis import analyse
from censfit.stats.analysis.goodness_of_fit import distances
from censfit.stats.analysis.procedure import Procedure
from censfit.stats.data.designs import TypeII
from censfit.stats.data.nonparametric import estimate_steps
from censfit.stats.data.samples import Rows, Samples
from censfit.stats.estimators.mle import MaximumLikelihood
from censfit.stats.laws.families import FAMILIES
from censfit.stats.laws.law import Law
from censfit.stats.laws.model import LEFT, RIGHT, Model
from censfit.stats.numerics.arrays import quietly
from tests.stats.field_data import INF, WEIBULL, counted_and_repeated, field, observed, table

CDF = stats.weibull_min(1.5).cdf
REPLICATES = 19


@quietly
def draw(plan, size, n, seed, law=WEIBULL):
    rng = np.random.default_rng(seed)
    if plan in ("complete", "type_ii"):
        return TypeII(n, 0, n // 4 if plan == "type_ii" else 0).draw(law, size, rng)
    return observed(plan, (size, n), rng, law)


def judged(samples, points=()):
    model = Model(FAMILIES["weibull"], points)
    procedure = Procedure(
        model,
        MaximumLikelihood(),
        covariance="none",
        interval="none",
        replicates=REPLICATES,
        goodness_of_fit=True,
    )
    return analyse(samples, procedure, seeds=np.arange(len(samples)))


def by_quadrature(n, edges, levels):
    def integral(weight):
        stretches = zip(edges[:-1], edges[1:], levels, strict=True)
        return sum(integrate.quad(lambda u, f=f: (f - u) ** 2 * weight(u), a, b)[0] for a, b, f in stretches)

    largest = max(np.abs(levels - edges[:-1]).max(), np.abs(levels - edges[1:]).max())
    return [n * integral(lambda u: 1 / (u * (1 - u))), n * integral(lambda u: 1), largest]


@pytest.mark.parametrize("decimals", [15, 1])
def test_complete_samples_give_the_classical_statistics(decimals):
    times = (np.random.default_rng(0).weibull(1.3, (3, 40)) + 0.1).round(decimals)
    for x, found in zip(times, distances(Samples.type_ii(times), WEIBULL), strict=True):
        known = {"c": 1.5, "loc": 0, "scale": 1}
        darling = stats.goodness_of_fit(stats.weibull_min, x, known_params=known, n_mc_samples=1, rng=0)
        expected = darling.statistic, stats.cramervonmises(x, CDF).statistic, stats.kstest(x, CDF).statistic
        assert found == pytest.approx(expected, rel=1e-9)


def test_an_outlier_far_in_the_tail_keeps_its_exact_weight():
    x, weights = np.array([0.5, 1.0, 400.0]), np.array([1, 3, 5])
    expected = -3 - weights @ (np.log(CDF(x)) - x[::-1] ** 1.5) / 3
    assert distances(Samples.type_ii(x[None]), WEIBULL)[0, 0] == pytest.approx(expected)


def test_censored_samples_are_measured_over_the_observed_range():
    sample = field([0.3, 0.5, 0.8, 1.4], [1, 0, 1, 0])
    expected = by_quadrature(4, CDF([0, 0.3, 0.8, 1.4]), np.array([0, 1 / 4, 5 / 8]))
    assert distances(sample, WEIBULL)[0] == pytest.approx(expected)
    sample = Samples.type_ii(np.array([[0.4, 0.7, 1.1]]), n_below=2, n_above=5)
    expected = by_quadrature(10, CDF([0.4, 0.7, 1.1, 1.1]), np.array([0.3, 0.4, 0.5]))
    assert distances(sample, WEIBULL)[0] == pytest.approx(expected)


def test_late_entry_is_measured_given_survival_to_the_first_entry():
    sample = field([0.9, 1.2, 1.5], [1, 1, 0], entry=[0.5, 0.6, 1.0])
    edges = (CDF([0.5, 0.9, 1.2, 1.5]) - CDF(0.5)) / (1 - CDF(0.5))
    assert distances(sample, WEIBULL)[0] == pytest.approx(by_quadrature(3, edges, np.array([0, 0.5, 0.75])))


def test_grouped_data_are_measured_at_the_inspections():
    sample = table([-INF, 0.5, 1, 1.5], [0.5, 1, 1.5, INF], count=[2, 5, 2, 1])
    u = CDF([0.5, 1, 1.5])
    gap = np.array([0.2, 0.7, 0.9]) - u
    expected = 10 * np.trapezoid(gap**2 / (u * (1 - u)), u), 10 * np.trapezoid(gap**2, u), np.abs(gap).max()
    assert distances(sample, WEIBULL)[0] == pytest.approx(expected)


@pytest.mark.parametrize("plan", ["random", "random late", "own", "detection"])
def test_counts_equal_repeated_rows(plan):
    counted, repeated = counted_and_repeated(plan, np.random.default_rng(1))
    assert distances(counted, WEIBULL) == pytest.approx(distances(repeated, WEIBULL), rel=1e-5)


@pytest.mark.parametrize("edges", [{LEFT: 0.4}, {RIGHT: 1.9}, {LEFT: 0.4, RIGHT: 1.9}, {"location": 0.4}])
def test_a_failure_on_an_edge_of_the_law_is_set_aside(edges):
    law, inner = Law.of(FAMILIES["weibull3"], {"shape": 1.5, **edges}), [0.6, 0.9, 1.3]
    found = distances(Samples.type_ii(np.array([[*inner, *edges.values()]])), law)
    assert np.isfinite(found).all()
    assert found == pytest.approx(distances(Samples.type_ii(np.array([inner])), law))


@pytest.mark.parametrize("plan", ["complete", "type_ii", "random", "random late", "shared", "own"])
def test_p_values_are_uniform_under_the_true_model(plan):
    p_values = judged(draw(plan, 120, 40, seed=2)).distances[:, 1]
    # They lie on a grid of twentieths; spreading each over its cell makes them continuous.
    spread = p_values - np.random.default_rng(0).random(p_values.shape) / (REPLICATES + 1)
    assert min(stats.kstest(column, "uniform").pvalue for column in spread.T) > 0.005


def test_p_values_are_uniform_with_an_estimated_truncation_point():
    p_values = judged(draw("complete", 100, 60, 3, WEIBULL.between(0.3)), (LEFT,)).distances[:, 1]
    assert np.nanmean(p_values, 0) == pytest.approx([0.525] * 3, abs=0.09)


@pytest.mark.parametrize("plan", ["complete", "type_ii", "random", "random late", "shared", "own"])
def test_a_wrong_model_is_rejected(plan):
    heavy_tailed = Law.of(FAMILIES["burr12"], {"c": 8.0, "k": 0.2, "scale": 0.5})
    p_values = judged(draw(plan, 10, 300, 4, heavy_tailed)).distances[:, 1]
    assert ((p_values <= 0.05).mean(0) >= 0.8).all()


def warnings(sample):
    return {warning.code for warning in judged(sample).estimates.warnings}


def test_coarse_rounding_is_warned_of_and_a_stray_tie_is_not():
    times = np.random.default_rng(5).weibull(1.5, (1, 100))
    assert warnings(Samples.type_ii(np.ceil(times * 5))) == {"ties_in_goodness_of_fit", "rounded_times"}
    assert warnings(Samples.type_ii(np.hstack((times, times[:, :2])))) == set()


def test_data_that_any_model_can_match_get_no_p_values():
    for sample in (table([-INF, 1, 2], [1, 2, INF], count=[5, 7, 9]), field([1, 2], [1, 1])):
        assert np.isnan(judged(sample).distances[0, 1]).all()
        assert warnings(sample) == {"goodness_of_fit_untestable"}


def test_over_http_a_comparison_carries_p_values(client):
    failures = np.random.default_rng(6).weibull(3, 60).tolist()
    body = {"sample": {"scheme": "complete", "failures": failures}, "models": ["exponential", "weibull"]}
    answer = client.post("/v1/compare", json=body | {"goodness_of_fit": True, "replicates": 199}).json()
    weibull, exponential = (fit["goodness_of_fit"]["anderson_darling"] for fit in answer["ranking"])
    assert exponential["p_value"] == 1 / 200
    assert weibull["p_value"] > 0.05


def test_the_order_of_single_inspections_does_not_matter():
    """Tied shares leave cells whose hazard and gradient are both 0, which isotonic regression pools."""
    rng, size = np.random.default_rng(3), 300
    time = np.broadcast_to(np.arange(10.0, 250, 10), (size, 24))
    failed = (rng.random(time.shape) < time / 250).astype(float)
    law = Law.of(FAMILIES["weibull"], {"shape": 1.5, "scale": 130})
    tables = []
    for order in (np.arange(24), rng.permutation(24)):
        left, right = (Rows(time[:, order], count[:, order]) for count in (failed, 1 - failed))
        samples = Samples.of("interval", left=left, right=right)
        tables.append(distances(samples, law))
        pooled = [np.unique(isotonic_regression(own).x.round(9)) for own in failed]
        assert ((estimate_steps(samples).hazard > 0).sum(1) == [(own > 0).sum() for own in pooled]).all()
    assert tables[0] == pytest.approx(tables[1], rel=1e-5)
