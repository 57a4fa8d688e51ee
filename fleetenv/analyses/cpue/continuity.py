"""Whether the years measure the same thing: the same ground, the same months, and no wild jump."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import pdtr

from fleetenv.analyses.cpue.default_model import ever_larger_squares
from fleetenv.analyses.cpue.evidence import CheckOutcome, FittedIndex
from fleetenv.analyses.cpue.index import sum_by_year
from fleetenv.text import count, listing, number, percent, signed_percent, year_spans

# A place or month is deserted if it has under this share of the records that it used to have.
DESERTED = 0.25
MUCH_GROUND = 0.15
# Squares are made larger until the fleet's visits to them are too many to be missed by chance.
VISITS_A_PLACE = 8
POOLED_YEARS = 3
MUCH_OF_A_YEAR = 0.15
# Zeros went unrecorded if some years have `MANY_ZEROS`, and the rest this many times fewer.
MANY_ZEROS, TIMES_FEWER = 0.1, 20


def continuity_checks(fitted: FittedIndex) -> dict[str, CheckOutcome]:
    """The checks on the series as a whole."""
    checks = {
        "Jumps": _jumps(fitted),
        "Ground left": _ground_left(fitted),
        "Last year complete": _last_year(fitted),
    }
    if fitted.scaled.model.sample.zeros:
        checks["Zeros in every year"] = _zeros_recorded(fitted)
    return checks


def _zeros_recorded(fitted: FittedIndex) -> CheckOutcome:
    """A break between years with many zero catches and years with next to none."""
    sample, years = fitted.scaled.model.sample, fitted.logs.index
    records = sum_by_year(sample, sample.counts)[years]
    shares = 1 - sum_by_year(sample, sample.positives)[years] / records
    least = shares[shares >= MANY_ZEROS].min()
    few = shares < MANY_ZEROS
    # A year with a handful of records can lack zeros by chance.
    lacking = few & (records * least >= TIMES_FEWER)
    if not lacking.any() or shares[few].max() * TIMES_FEWER > least:
        return CheckOutcome(True, "The share of zero catches has no break between the years.")
    named = year_spans(years[lacking])
    detail = (
        f"In {named} there are few or no zero catches, but in {year_spans(years[~few])} they are "
        f"at least {percent(least)} of each year's records. If fishing that caught nothing went "
        f"unrecorded, the index of {named} is too high."
    )
    decides = lacking.iloc[0] != lacking.iloc[-1]
    return CheckOutcome(
        False, detail, caveat=f"zero catches seem to be missing in {named}" if decides else ""
    )


def _jumps(fitted: FittedIndex) -> CheckOutcome:
    """A rise or fall from one estimate to the next that is over the limit, and not by chance."""
    years, plain = fitted.logs.index.to_numpy(), fitted.scaled.plain
    steps, gaps = np.diff(fitted.logs), np.diff(years)
    errors = np.sqrt(np.abs(np.diag(plain)[1:] + np.diag(plain)[:-1] - 2 * np.diag(plain, 1)))
    factor = fitted.options.max_jump
    limits = np.log(factor) * gaps
    wild = (np.abs(steps) > limits) & (np.abs(steps) - 2 * errors > limits / 2)
    at = np.lexsort([np.abs(steps) / gaps, wild])[-1]
    direction, times = "rises" if steps[at] > 0 else "falls", number(np.exp(abs(steps[at])), 2)
    jump = f"{direction} by a factor of {times} from {years[at]} to {years[at + 1]}"
    if not wild.any():
        chance = ", which may be chance" if abs(steps[at]) > limits[at] else ""
        return CheckOutcome(True, f"At most, the index {jump}{chance} (limit {factor:g}).")
    others = [year for year in years[1:][wild] if year != years[at + 1]]
    also = f", and jumps by over {factor:g} into {listing(others)} too" if others else ""
    detail = (
        f"The index {jump}{also}. Few stocks can change so fast: look for a change of units, "
        "target or reporting. If this one can, raise max_jump."
    )
    return CheckOutcome(False, detail, caveat=f"it {jump}, which few stocks could do")


class _GroundLeft(NamedTuple):
    """Some deserted places of one kind, and the share that they had of the early years' catch."""

    share: float
    places: int
    kind: str
    early: list[int]


def _ground_left(fitted: FittedIndex) -> CheckOutcome:
    """The share of the first years' catch that came from places which the last years lack."""
    years = fitted.logs.index.tolist()
    periods = [(years[: 2 if len(years) > 3 else 1], years[-1:])]
    if len(years) >= 2 * POOLED_YEARS:  # a small fleet makes too few visits in one year
        periods.append((years[:POOLED_YEARS], years[-POOLED_YEARS:]))
    found = [left for early, late in periods for left in _places_left(fitted, early, late)]
    if not found:
        return CheckOutcome(None, "It needs two places that were often fished.")
    left, last = max(found), years[-1]
    gave = f"gave {percent(left.share)} of the catch in {year_spans(left.early)}"
    if left.share < MUCH_GROUND:
        limit = percent(MUCH_GROUND)
        return CheckOutcome(True, f"Ground that is hardly fished by {last} {gave} (limit {limit}).")
    emptied = np.exp(fitted.logs.iloc[-1] - fitted.logs.iloc[0]) * (1 - left.share) - 1
    detail = (
        f"By {last} the fleet has left ground that {gave} ({count(left.places, left.kind)}). The "
        "index takes the fish there to have fared like the rest. If the fleet left because they "
        f"were gone, the change is nearer {signed_percent(emptied)}."
    )
    return CheckOutcome(False, detail, caveat=f"the fleet has left ground that {gave}")


def _places_left(fitted: FittedIndex, early: list[int], late: list[int]) -> Iterator[_GroundLeft]:
    """By area, and by the finest squares that both periods visit often enough."""
    records = fitted.some_records
    records = records[records.year.isin([*early, *late])].reset_index(drop=True)
    sizes: dict[str, Iterable[pd.Series]] = {"area": [records.area]} if "area" in records else {}
    if {"lat", "lon"} <= set(records):
        sizes["square"] = (levels for _, levels in ever_larger_squares(records, fitted.source.grid))
    for kind, places in sizes.items():
        for place in places:
            before, now = _visits(records, place, late)
            if min(before.sum(), now.sum()) >= VISITS_A_PLACE * (before > 0).sum() and len(now) > 1:
                catch = records.catch.where(records.year.isin(early)).groupby(place).sum()
                deserted, share = _deserted(before, now, catch.reindex(before.index))
                yield _GroundLeft(share, int(deserted.sum()), kind, early)
                break


def _visits(
    records: pd.DataFrame, place: pd.Series, late: list[int]
) -> tuple[pd.Series, pd.Series]:
    """The visits to each place before the late years, and in them. A vessel's month is one."""
    visits = records[records.columns.intersection(["year", "month", "vessel"])].assign(place=place)
    if len(visits.columns) == 4 and visits.month.notna().all():
        visits = visits.drop_duplicates()
    is_late = visits.year.isin(late).groupby(visits.place, observed=True)
    return is_late.size() - is_late.sum(), is_late.sum()


def _last_year(fitted: FittedIndex) -> CheckOutcome:
    """The share of a usual year's records that fall in months which the last year lacks."""
    sample, years = fitted.scaled.model.sample, fitted.logs.index
    for season in ("month", "quarter"):
        if season not in sample.groups:
            continue
        by = [sample.groups[season], sample.groups.year]
        hauls = pd.Series(sample.counts).groupby(by, observed=True).sum().unstack(fill_value=0)
        hauls = hauls.loc[:, hauls.any() & hauls.columns.isin(years)]
        if hauls.shape[1] > 1 and years[-1] in hauls:
            break
    else:
        return CheckOutcome(None, "It needs the month or quarter of the records.")
    last = years[-1]
    usual = hauls.drop(columns=last).sum(axis=1)
    shares = usual.to_numpy() / usual.sum()
    missed = {year: _deserted(usual, hauls[year], usual)[0] for year in hauls}
    deserted = missed.pop(last)
    # A survey or a small fleet misses some months in every year, so the last must miss more.
    usually = np.median([_largest_stretch(seasons, shares) for seasons in missed.values()])
    if _largest_stretch(deserted, shares) - usually < MUCH_OF_A_YEAR:
        return CheckOutcome(True, f"The records of {last} cover the year as those before do.")
    missing = f"{season}{'s' * int(deserted.sum() > 1)} {listing(usual.index[deserted], 12)}"
    change = np.expm1(fitted.logs.iloc[-2] - fitted.logs.iloc[0])
    detail = (
        f"{last} is not complete: it has few or no records in {missing}, which usually have "
        f"{percent(shares @ deserted)} of them. Its index is wrong if the season came early or "
        "late, and its interval does not allow for that."
    )
    caveat = f"{last} is not complete"
    if len(years) > 2:
        caveat += f" (up to {years[-2]} the change is {signed_percent(change)})"
    return CheckOutcome(False, detail, caveat=caveat)


def _largest_stretch(chosen: np.ndarray, shares: np.ndarray) -> float:
    """The greatest share in chosen seasons that follow one another, around the year's end too."""
    stretch = np.cumsum(~chosen) % max((~chosen).sum(), 1)
    return np.bincount(stretch, shares * chosen).max()


def _deserted(before: pd.Series, now: pd.Series, worth: pd.Series) -> tuple[np.ndarray, float]:
    """The levels that have lost most of their share of records; and their share of some worth.

    A level with few records is often missed by chance, so the share expected so is taken off.
    """
    expected = before.to_numpy() / before.sum() * now.sum()
    deserted = now.to_numpy() < DESERTED * expected
    by_chance = np.where(expected > 0, pdtr(np.ceil(DESERTED * expected) - 1, expected), 0)
    return deserted, max(float((deserted - by_chance) @ worth.to_numpy() / (worth.sum() or 1)), 0)
