"""The two-period model's error in the last depletion of a simulated stock that is fished hard.

    python benchmarks/two_period_hard_fished.py --stocks 60 --last-effort 1.5

One fleet's effort grows for 14 years and then holds for 12, when it takes about two thirds of the
second period's stock. Spawning is not disturbed. There is one CPUE and one survey.
"""

import argparse

import numpy as np
import pandas as pd

from fleetenv import fit_two_period

YEARS = range(1995, 2021)
RECRUITS, RECRUIT_SD, INDEX_SD, LOSS_RATE, FIRST_MONTHS = 8000, 0.35, 0.15, 1.1, 5


def simulate(seed, last_effort=1.0, quota=None):
    """By year: each period's catch, the indices, and the depletion at the year's end.

    A `quota` fixes the second period's catch, in place of its effort.
    """
    random, rows = np.random.default_rng(seed), {}
    spawning = pristine = RECRUITS / (1 - np.exp(-LOSS_RATE))
    for age, year in enumerate(YEARS, start=1):
        rate = min(0.05 * age, 0.75) * (last_effort if year == YEARS[-1] else 1)
        survivors = spawning * np.exp(-LOSS_RATE * FIRST_MONTHS / 12)
        early = 0.3 * rate * (spawning + survivors) / (2 + 0.3 * rate)
        left = survivors - early
        recruits = RECRUITS * min(1, spawning / pristine / 0.2)
        recruits *= random.lognormal(-(RECRUIT_SD**2) / 2, RECRUIT_SD)
        available = left * np.exp(-LOSS_RATE * (1 - FIRST_MONTHS / 12)) + recruits
        late = quota or rate * (left + recruits + available) / (2 + rate)
        spawning = available - late
        mean = (left + recruits + spawning) / 2
        cpue, survey = [mean, left + recruits / 2] * random.lognormal(0, INDEX_SD, 2)
        rows[year] = early, late, cpue, survey, spawning / pristine
    columns = ["early", "late", "cpue", "survey", "depletion"]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="year"), columns)


def assess(stock, **settings):
    catch = stock.reset_index().melt("year", ["early", "late"], "period", "catch")
    indices = {
        "cpue": {"source": stock.cpue, "period": "late", "fleet": "fleet"},
        "survey": {"source": stock.survey, "recruited": 0.5},
    }
    return fit_two_period(
        catch,
        indices,
        periods=["early", "late"],
        first_period_months=FIRST_MONTHS,
        loss_rate=LOSS_RATE,
        **{"peels": 0, "projection_years": 2} | settings,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--stocks", type=int, default=60)
    parser.add_argument("--last-effort", type=float, default=1, help="over the year before's")
    given, rows = parser.parse_args(), []
    for seed in range(given.stocks):
        stock = simulate(seed, given.last_effort)
        result, truth = assess(stock), stock.depletion.iloc[-1]
        if not result.withheld:
            limits = result.estimates.set_index("quantity").loc["depletion"]
            warned = result.checklist.set_index("check").status["Moderate last catch"] == "flagged"
            error = result.depletion / truth - 1
            rows.append((error, truth < limits.lower, truth > limits.upper, warned))
    error, under, over, warned = np.transpose(rows)
    print(
        f"Advice for {len(rows)} of {given.stocks}; median bias {np.median(error):+.0%}; "
        f"the truth was under the interval in {under.sum():.0f}, and over it in {over.sum():.0f}; "
        f"{warned.sum():.0f} were warned, among them {(warned * under).sum():.0f} of those under"
    )


if __name__ == "__main__":
    main()
