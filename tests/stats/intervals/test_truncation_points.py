"""Long samples are merged for the search of a point's interval, which must not move it."""

import numpy as np
import pytest

from tests.calls import estimate


@pytest.mark.parametrize("model", ["weibull", "lognormal", "normal"])
def test_the_profile_of_all_rows_has_fallen_by_the_level_at_each_outer_end(model):
    lives = 100 * np.random.default_rng(3).weibull(1.5, 2500)
    sample = {"scheme": "complete", "failures": lives[(lives > 10) & (lives < 200)].tolist()}
    fit = estimate(model, sample, truncation="both")
    for point, side in (("left_truncation", "lower"), ("right_truncation", "upper")):
        fixed = {point: fit["parameters"][point][side]}
        moved = estimate(model, sample, truncation="both", fixed=fixed, interval="none")
        assert fit["log_likelihood"] - moved["log_likelihood"] == pytest.approx(-np.log(0.05), abs=1e-4)
