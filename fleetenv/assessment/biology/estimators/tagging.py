"""Tag-recapture estimates (Butterworth and others 1989, ch. VII and App. XI).

All assume that tagged fish mix with the rest, survive their tagging, and are always reported.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.optimize import brentq

from fleetenv.assessment.biology.estimators.estimate import Estimate
from fleetenv.assessment.vpa.cohorts import share_caught
from fleetenv.errors import InputError
from fleetenv.ingest.series.input_table import check_positive

DAYS_A_YEAR = 365
SMALL_COUNT = 10


def petersen(tagged: int, examined: int, recovered: int) -> Estimate:
    """The size of a closed stock: N = T n / r, or (T + 1)(n + 1)/(r + 1) − 1 with a count under 10.

    The standard error is Seber's; the limits are T over the exact binomial limits of r/n.
    """
    _check_counts(recovered, tagged=tagged, examined=examined)
    if not recovered:
        raise InputError("No tag was recovered, so the stock's size has no upper limit.")
    corrected = (tagged + 1) * (examined + 1) / (recovered + 1)
    variance = (
        corrected
        * (tagged - recovered)
        * (examined - recovered)
        / (recovered + 1)
        / (recovered + 2)
    )
    size = corrected - 1 if recovered < SMALL_COUNT else tagged * examined / recovered
    low, high = stats.binomtest(int(recovered), int(examined)).proportion_ci()
    return Estimate(size, variance**0.5, float(tagged / high), float(tagged / low))


def tag_fishing_mortality(tagged: int, recovered: int, m: float) -> Estimate:
    """F from the tags returned within a year: r/T = F/(F + M) (1 − exp(−F − M)) (eq. 7.4).

    The limits solve the same equation at the exact binomial limits of r/T.
    """
    _check_counts(recovered, tagged=tagged)
    check_positive(m=m)
    if recovered == tagged:
        raise InputError("Every tag was recovered, which no finite F can do.")
    share = recovered / tagged
    f = _f_for(share, m)
    slope = (share_caught(f + 1e-7, m) - share_caught(f, m)) / 1e-7
    limits = stats.binomtest(int(recovered), int(tagged)).proportion_ci()
    return Estimate(
        f, float(np.sqrt(share * (1 - share) / tagged) / slope), *(_f_for(s, m) for s in limits)
    )


class TagRates(NamedTuple):
    """Rates a year. `annual_f` would take `share_caught` from a stock that none left."""

    z: float
    f: float
    tag_loss: float
    emigration: float
    share_caught: float
    annual_f: float


def tag_return_rates(
    tagged: int,
    recovered: int,
    m: float,
    days_at_liberty: float,
    retention_days: float | None = None,
) -> TagRates:
    """Rates from the mean time to a tag's return, once returns have ceased.

    Z = 1/(mean time at liberty), F = Z r/T, tag loss L = 1/(mean retention time), and emigration
    is what is left: E = Z − F − M − L. Untagged fish have Z − L, and the share caught is
    F/(Z − L) (1 − exp(L − Z)).
    """
    _check_counts(recovered, tagged=tagged)
    check_positive(m=m, recovered=recovered, days_at_liberty=days_at_liberty)
    if retention_days is not None:
        check_positive(retention_days=retention_days)
    z, loss = DAYS_A_YEAR / days_at_liberty, DAYS_A_YEAR / (retention_days or np.inf)
    f = z * recovered / tagged
    if (emigration := z - f - m - loss) < 0:
        raise InputError(
            f"The return times give Z = {z:.3g}, less than F, M and tag loss together "
            f"({f + m + loss:.3g}). M or the tag loss is too high for these returns."
        )
    share = float(share_caught(f, m + emigration))
    return TagRates(z, f, loss, emigration, share, _f_for(share, m))


def _f_for(share: float, m: float) -> float:
    if share >= 1:
        return np.inf
    return float(brentq(lambda f: share_caught(f, m) - share, 0, 50 + 2 * m / (1 - share)))


def _check_counts(recovered: int, **totals: int) -> None:
    check_positive(zero=False, **totals)
    check_positive(zero=True, recovered=recovered)
    for name, total in totals.items():
        if total % 1 or recovered % 1 or recovered > total:
            raise InputError(
                f"recovered and {name} must be whole numbers, and recovered the smaller."
            )
