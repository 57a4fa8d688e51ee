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
from fleetenv.ingest.series.vectors import check_positive

_DAYS_A_YEAR = 365
_SMALL_COUNT = 10


def petersen(tagged: int, examined: int, recovered: int) -> Estimate:
    """The size of a closed stock, from tags (Butterworth and others 1989, eqs 7.1 and 7.2).

    N = T n / r; or, with r under 10, (T + 1)(n + 1)/(r + 1) − 1. The standard error is Seber's, and
    the limits are T over the exact binomial limits of r/n. Tagged fish must mix with the rest,
    survive their tagging, and always be reported.

    Parameters
    ----------
    tagged
        T, the number of fish tagged and released.
    examined
        n, the number of fish examined for tags.
    recovered
        r, the number of those that had a tag.

    Returns
    -------
    Estimate
        The number of fish as `value`, its standard error `se`, and 95% limits `lower` and `upper`.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> stock = biology.petersen(tagged=200, examined=150, recovered=30)
    >>> round(stock.value), round(stock.lower), round(stock.upper)
    (1000, 733, 1437)
    """
    _check_counts(recovered, tagged=tagged, examined=examined)
    if not recovered:
        raise InputError("No tag was recovered, so the stock's size has no upper limit.")
    corrected = (tagged + 1) * (examined + 1) / (recovered + 1)
    not_recovered, untagged = tagged - recovered, examined - recovered
    variance = corrected * not_recovered * untagged / (recovered + 1) / (recovered + 2)
    size = corrected - 1 if recovered < _SMALL_COUNT else tagged * examined / recovered
    low, high = stats.binomtest(int(recovered), int(examined)).proportion_ci()
    return Estimate(size, variance**0.5, float(tagged / high), float(tagged / low))


def tag_fishing_mortality(tagged: int, recovered: int, m: float) -> Estimate:
    """F from the tags returned within a year (Butterworth and others 1989, eq. 7.4).

    It solves r/T = F/(F + M) (1 − exp(−F − M)). The limits solve the same equation at the exact
    binomial limits of r/T. Tags that are lost or not reported make F too low.

    Parameters
    ----------
    tagged
        T, the number of fish tagged and released.
    recovered
        r, the number returned within a year.
    m
        Natural mortality, per year.

    Returns
    -------
    Estimate
        F per year as `value`, its standard error `se`, and 95% limits `lower` and `upper`.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> f = biology.tag_fishing_mortality(tagged=5111, recovered=402, m=0.4)
    >>> round(f.value, 2), round(f.lower, 2), round(f.upper, 2)
    (0.1, 0.09, 0.11)
    """
    _check_counts(recovered, tagged=tagged)
    check_positive(m=m)
    if recovered == tagged:
        raise InputError("Every tag was recovered, which no finite F can do.")
    share = recovered / tagged
    f = _f_that_takes(share, m)
    # The delta method: the share's binomial error, over the slope of the share in F.
    slope = (share_caught(f + 1e-7, m) - share_caught(f, m)) / 1e-7
    se = float(np.sqrt(share * (1 - share) / tagged) / slope)
    low, high = stats.binomtest(int(recovered), int(tagged)).proportion_ci()
    return Estimate(f, se, _f_that_takes(low, m), _f_that_takes(high, m))


class TagRates(NamedTuple):
    """Rates per year. `annual_f` would take `share_caught` from a stock that none left."""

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
    """Rates from the mean time to a tag's return (Butterworth and others 1989, App. XI).

    Z = 1/(mean time at liberty), F = Z r/T, tag loss L = 1/(mean retention time), and emigration
    is what is left: E = Z − F − M − L. Untagged fish have Z − L, and the share caught is
    F/(Z − L) (1 − exp(L − Z)).

    Parameters
    ----------
    tagged
        T, the number of fish tagged and released.
    recovered
        r, the number returned in all. Returns must have ceased.
    m
        Natural mortality, per year.
    days_at_liberty
        The mean time from release to return, in days.
    retention_days
        The mean time that a tag stays on, in days. By default none is lost.

    Returns
    -------
    TagRates
        `z`, `f`, `tag_loss` and `emigration`, per year; the `share_caught` in a year; and
        `annual_f`, which would take that share from a stock with no emigration.

    Examples
    --------
    >>> from fleetenv.assessment import biology
    >>> rates = biology.tag_return_rates(5111, 402, m=0.4, days_at_liberty=36, retention_days=145)
    >>> round(rates.z, 1), round(rates.f, 1), round(rates.annual_f, 2)
    (10.1, 0.8, 0.14)
    """
    _check_counts(recovered, tagged=tagged)
    check_positive(m=m, recovered=recovered, days_at_liberty=days_at_liberty)
    loss = 0.0
    if retention_days is not None:
        check_positive(retention_days=retention_days)
        loss = _DAYS_A_YEAR / retention_days
    z = _DAYS_A_YEAR / days_at_liberty
    f = z * recovered / tagged
    emigration = z - f - m - loss
    if emigration < 0:
        raise InputError(
            f"The return times give Z = {z:.3g}, less than F, M and tag loss together "
            f"({f + m + loss:.3g}). M or the tag loss is too high for these returns."
        )
    share = float(share_caught(f, m + emigration))
    return TagRates(z, f, loss, emigration, share, _f_that_takes(share, m))


def _f_that_takes(share: float, m: float) -> float:
    """The F that takes this share of the fish in a year."""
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
