"""The concave path, against mpmath and against the general search that it replaces."""

import mpmath
import numpy as np
import pytest

from censfit.stats.data.samples import Rows, Samples
from censfit.stats.laws.families import FAMILIES
from censfit.stats.laws.kernels.location_scale import LOGISTIC, NORMAL, SMALLEST_EXTREME_VALUE
from censfit.stats.laws.model import Model
from censfit.stats.likelihood import concave_fit, fast_paths
from censfit.stats.likelihood.log_likelihood import log_likelihood
from censfit.stats.likelihood.maximum import fit_known
from censfit.stats.numerics.arrays import quietly
from tests import references

SURVIVAL = {
    SMALLEST_EXTREME_VALUE: lambda z: mpmath.exp(-mpmath.exp(z)),
    NORMAL: lambda z: mpmath.ncdf(-z),
    LOGISTIC: lambda z: 1 / (1 + mpmath.exp(z)),
}
MODELS = ("weibull", "exponential", "lognormal", "loglogistic", "normal", "logistic")


@pytest.mark.parametrize("kernel", SURVIVAL, ids=lambda kernel: type(kernel).__name__)
@pytest.mark.parametrize("z", [-12.0, -0.3, 4.0])
@pytest.mark.parametrize("width", [1e-13, 9e-5, 2e-4, 0.7, 20.0])
def test_a_span_and_its_derivatives(kernel, z, width):
    def span(start, log_width):
        return mpmath.log(SURVIVAL[kernel](start) - SURVIVAL[kernel](start + mpmath.exp(log_width)))

    with mpmath.workdps(70):
        orders = ((0, 0), (1, 0), (2, 0), (0, 1), (1, 1), (0, 2))
        expected = [float(mpmath.diff(span, (z, mpmath.log(width)), order)) for order in orders]
    found = np.ravel(quietly(kernel.span_jet)(np.array([z]), np.array([width])))
    assert found[0] == pytest.approx(expected[0], rel=1e-11, abs=1e-11)
    assert found[1:] == pytest.approx(expected[1:], rel=1e-6, abs=1e-7)


def awkward_samples(rng, size):
    """Few rows with ties, huge counts, padding, and any unit."""
    unit, rows = 10.0 ** rng.uniform(-30, 30, (size, 1)), {}
    for kind in rng.permutation(["exact", "right", "left", "interval"])[: rng.integers(1, 5)]:
        shape = size, rng.integers(1, 4)
        time = unit * np.ceil(rng.lognormal(1, 1, shape))
        count = rng.choice([0.0, 1, 2, 40, 1e6], shape, p=[0.2, 0.4, 0.2, 0.15, 0.05])
        count[:, 0] += not rows
        rows[kind] = Rows(
            time, count, upper=time + unit * rng.integers(1, 4, shape) if kind == "interval" else None
        )
    return Samples.of("interval", **rows)


def check_against_the_search(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    family = FAMILIES[MODELS[seed % 6]]
    model = Model(
        family,
        fixed={family.slope_name: 1.3} if family.log_time and family.slope_name and seed % 5 == 0 else {},
    )
    samples = awkward_samples(rng, 12)
    fits = [quietly(fit_known)(samples, model)]
    fits += [quietly(fit_known)(samples.take([i]), model) for i in range(12)]
    with monkeypatch.context() as patch:
        patch.setattr(fast_paths, "fit", lambda *_: None)
        expected = quietly(fit_known)(samples, model)
    for fit, index in zip(fits, [slice(None), *([i] for i in range(12))], strict=True):
        own = expected.take(index)
        assert fit.reason.tolist() == own.reason.tolist(), seed
        for name in model.free:
            np.testing.assert_allclose(fit.values[name], own.values[name], rtol=1e-6)
        np.testing.assert_allclose(
            fit.log_likelihood[fit.found], own.log_likelihood[own.found], rtol=1e-9, atol=1e-8
        )
        errors = np.sqrt(own.covariance.diagonal(0, 1, 2))
        scale = errors[:, None] * errors[..., None]
        np.testing.assert_allclose(fit.covariance / scale, own.covariance / scale, atol=1e-4)


def test_awkward_samples_get_the_estimates_and_verdicts_of_the_general_search(monkeypatch):
    for seed in range(24):
        check_against_the_search(seed, monkeypatch)


@pytest.mark.parametrize("name", MODELS)
def test_ordinary_inspections_take_the_concave_path(name):
    lower = np.array([[1.0, 2, 3, 5]])
    samples = Samples.of("interval", interval=Rows(lower, np.ones((1, 4)), upper=lower + 1))
    assert quietly(concave_fit.fit)(samples, Model(FAMILIES[name])).found.all()


@pytest.mark.parametrize("name", ["burr12", "gamma", "gompertz"])
def test_the_general_likelihood_sums_long_samples_in_chunks_and_takes_either_tail(name):
    lower = np.geomspace(1e-3, 16, 20_000)
    samples = Samples.of(
        "interval", interval=Rows(lower[None], np.ones((1, 20_000)), upper=1.1 * lower[None])
    )
    law = references.LAWS[name](references.TRUTH[name])
    expected = np.log(law.cdf(1.1 * lower) - law.cdf(lower)).sum()
    assert quietly(log_likelihood)(samples, FAMILIES[name], references.TRUTH[name]) == pytest.approx(
        [expected], rel=1e-11
    )
