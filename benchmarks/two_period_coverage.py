"""How often the two-period model's 95% interval holds the last depletion of a simulated squid.

    python benchmarks/two_period_coverage.py --stocks 100

The model is fitted with its defaults to a fleet's two CPUEs and a survey, as in the demo.
"""

import argparse

import numpy as np
import pandas as pd

from fleetenv import fit_two_period
from fleetenv.demo import squid


def assess(simulated, **settings):
    jig = simulated.fishing.query("fleet == 'jig'").set_index("year")
    indices = {
        period: {"source": rows.cpue, "fleet": "jig", "period": period}
        for period, rows in jig.groupby("period")
    }
    survey = simulated.stock.set_index("year").survey.dropna()
    return fit_two_period(
        simulated.fishing.drop(columns="cpue"),
        indices | {"survey": {"source": survey, "recruited": 1}},
        periods=squid.PERIODS,
        first_period_months=squid.WINTER_MONTHS,
        fleet="jig",
        loss_rate=squid.LOSS_RATE,
        disturbance=True,
        **{"peels": 0, "projection_years": 2} | settings,
    )


def study(stocks, recruitment_sd, **settings):
    """A row for each stock that was given advice: its relative errors, and if it is `covered`."""
    rows = []
    for seed in range(stocks):
        random = np.random.default_rng(seed)
        simulated = squid.simulate_squid(2001, random, recruit_sd=recruitment_sd)
        result, truth = assess(simulated, **settings), simulated.stock.iloc[-1]
        if not result.withheld:
            limits = result.estimates.set_index("quantity").loc["depletion"]
            row = {"error": result.depletion / truth.depletion - 1}
            row["biomass_error"] = result.spawning_biomass / truth.spawning_biomass - 1
            rows.append(row | {"covered": limits.lower <= truth.depletion <= limits.upper})
    return pd.DataFrame(rows, columns=["error", "biomass_error", "covered"])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--stocks", type=int, default=100)
    parser.add_argument("--recruitment-sd", type=float, default=0.3)
    parser.add_argument("--no-process-error", action="store_true", help="fit without it")
    given = parser.parse_args()
    table = study(given.stocks, given.recruitment_sd, process_error=not given.no_process_error)
    print(
        f"Advice for {len(table)} of {given.stocks}; median bias {table.error.median():+.1%}, "
        f"and {table.biomass_error.median():+.1%} in spawning biomass; "
        f"{table.covered.sum()} covered ({table.covered.mean():.0%})"
    )


if __name__ == "__main__":
    main()
