"""What a reader must know before using a virtual population analysis."""

from collections.abc import Iterator

import numpy as np

from fleetenv.assessment.fitting.runs import runs_test
from fleetenv.assessment.vpa.result import MEASURES, Vpa
from fleetenv.text import count, percent, year_spans

MOSTLY = 0.5
APPROXIMATION_ERROR = 0.03
# The limits of Hurtado-Ferro and others (2015) for a long-lived species.
RHO_RANGE = (-0.15, 0.2)
IMPLAUSIBLE_F = 3.0
CLEAR_FAILURE, SLIGHT = 0.005, 0.03
BARELY_SELECTED, LARGE_PART = 0.1, 0.2


def cautions(vpa: Vpa) -> Iterator[str]:
    """One sentence for each weakness."""
    stock, cells = vpa.stock, vpa.at_age
    if (assumed := stock.terminal_share > MOSTLY).any():
        source = "the given terminal F" if vpa.tuned_to == "given" else "the terminal F"
        yield (
            f"In {year_spans(stock.year[assumed])}, over half of the estimated stock follows from "
            f"{source} and not from later catches. Those years are the least certain."
        )
    if (unknown := cells.numbers.isna()).any():
        yield (
            f"Cohorts that were never caught have no estimate ({count(int(unknown.sum()), 'cell')} "
            f"in {year_spans(cells.year[unknown].unique())}). Those years' totals leave them out."
        )
    if (high := cells.f > IMPLAUSIBLE_F).any():
        yield (
            f"F exceeds {IMPLAUSIBLE_F:g} at some age in {year_spans(cells.year[high].unique())}. "
            "That usually means thin samples of old fish: try a plus_group."
        )
    error = (cells.m * (cells.m + 2 * cells.f) / 24)[cells.catch > 0].max()  # Andrew, A9.3.5
    if vpa.method != "exact" and error > APPROXIMATION_ERROR:
        yield (
            f"At these values of F and M the approximation misstates a catch by up to about "
            f'{error:.0%}. Use method = "exact".'
        )
    rho = (vpa.mohn_rho or {}).get(vpa.measure, 0)
    if not RHO_RANGE[0] <= rho <= RHO_RANGE[1]:
        yield (
            f"Later data have, on average, revised the last year's {MEASURES[vpa.measure]} "
            f"{'down' if rho > 0 else 'up'} (Mohn's ρ = {rho:+.2f}). The latest estimate may well "
            f"be too {'high' if rho > 0 else 'low'} too."
        )
    last = cells[cells.year == vpa.last_year].merge(vpa.selectivity)
    size, young = last.numbers * last.mass_kg.fillna(1), last.selectivity < BARELY_SELECTED
    if (part := size[young].sum() / size.sum()) > LARGE_PART:
        yield (
            f"{percent(part)} of the stock in {vpa.last_year} is at ages that the fishery barely "
            f"catches ({year_spans(last.age[young])}). Their numbers come from dividing a small "
            "catch by a small F, and can be wrong many times over."
        )
    for name, rows in vpa.tuning.groupby("series") if vpa.tuning is not None else ():
        gaps = np.log(rows.observed / rows.fitted).to_numpy()
        p = runs_test(gaps - gaps.mean()).p_too_few
        if p < CLEAR_FAILURE and gaps.std() > SLIGHT:
            yield (
                f"The tuning series '{name}' stays above or below the analysis for years on end "
                f"(runs test, p = {p:.1g}). Its catchability has changed or it conflicts "
                "with the ages, so the last years are less certain than they look."
            )
    if vpa.tuned_to == "indices" and np.isnan([vpa.terminal_f_lower, vpa.terminal_f_upper]).any():
        side = "lower" if np.isnan(vpa.terminal_f_lower) else "upper"
        yield f"The indices set no {side} limit on the last year's F, and so do not fix it."
