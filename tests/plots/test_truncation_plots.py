import pytest

from censfit.errors import NotApplicable
from tests.plots.pictures import complete, picture, words

RETURNS = {"scheme": "right_censored", "time": [3, 5, 8, 9], "failed": [True] * 4, "cutoff": [9, 20, 15, 30]}


def test_a_limit_law_does_not_pass_its_start_off_as_the_fixed_point():
    sample = complete([82, 85, 90, 97, 110, 130, 170, 260, 500, 1400])
    fields = {"truncation": "left", "fixed": {"left_truncation": 50}, "interval": "none"}
    text = words(picture(model="burr12", sample=sample, **fields))
    assert "starts at 82 · left_truncation 50 (fixed)" in text


@pytest.mark.parametrize("kind", ["probability", "survival", "hazard"])
def test_plots_of_the_data_refuse_cutoffs(kind):
    with pytest.raises(NotApplicable, match="takes no cutoff"):
        picture(kind=kind, sample=RETURNS)


def test_the_profile_takes_cutoffs():
    assert "cutoffs" in words(picture(kind="profile", sample=RETURNS))
