import pytest
from production import SAME, compare
from production_coverage import coverage
from scipy import stats


def test_refits_equal_scipys():
    table = compare(replicates=5)
    assert table.failed.tolist() == [0, 0, 0]
    assert table.difference.max() < SAME


@pytest.mark.slow
def test_state_space_intervals_cover_the_truth():
    table = coverage(30, process_error=True)
    assert len(table) >= 24
    assert table.sum().min() >= stats.binom.ppf(0.001, len(table), 0.95)
