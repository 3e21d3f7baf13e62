import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from engine.errors import InputError
from engine.phase.lifedata import LifeData, kaplan_meier


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")
@given(st.lists(st.tuples(st.integers(1, 12), st.booleans(), st.integers(1, 4)), max_size=15))
def test_estimate_and_band_agree_with_scipy(records):
    times, failed, counts = map(np.array, zip(*records, (5, True, 1), (13, False, 1), strict=True))
    found = kaplan_meier(LifeData.of(times, failed, counts=counts))
    censored = stats.CensoredData.right_censored(np.repeat(times, counts), ~np.repeat(failed, counts))
    truth = stats.ecdf(censored).sf
    band = truth.confidence_interval(method="log-log")
    assert found.reliability == pytest.approx(truth.evaluate(found.times))
    assert found.low == pytest.approx(band.low.evaluate(found.times))
    assert found.high == pytest.approx(band.high.evaluate(found.times))


@pytest.mark.parametrize(
    "arguments",
    [{"times": [-1]}, {"times": [np.nan]}, {"times": [1], "counts": 0.5}, {"times": [1], "failed": [1, 0]}],
)
def test_bad_rows_are_refused(arguments):
    with pytest.raises(InputError):
        LifeData.of(**arguments)
