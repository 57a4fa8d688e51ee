"""How often the production models' 95% intervals hold the truth of simulated stocks.

    python benchmarks/production_coverage.py --stocks 200

Each stock is fished down, rested and fished again over 30 years, with process error.
"""

import argparse

import numpy as np
import pandas as pd

from fleetenv.assessment.production.assess import fit_production

R, K, PROCESS_SD, INDEX_SD = 0.4, 1000, 0.08, 0.15
HARVEST = np.interp(range(30), [0, 9, 14, 17, 23, 29], [0.03, 0.33, 0.33, 0.06, 0.08, 0.25])
FORMS = {"state-space": {"process_error": True}, "observation error only": {}}


def simulate(seed, process_sd=PROCESS_SD, index_sd=INDEX_SD):
    """The catch, a mid-year index, and the true biomass at the start of each year."""
    random = np.random.default_rng(seed)
    multipliers = np.exp(random.normal(0, process_sd, len(HARVEST) + 1))
    biomass = [K * multipliers[0]]
    for harvest, multiplier in zip(HARVEST, multipliers[1:], strict=True):
        biomass.append(biomass[-1] * (1 + R * (1 - biomass[-1] / K) - harvest) * multiplier)
    biomass, years = np.array(biomass), 1991 + np.arange(len(HARVEST))
    index = 0.002 * (biomass[:-1] + biomass[1:]) / 2 * random.lognormal(0, index_sd, len(years))
    return pd.Series(HARVEST * biomass[:-1], years), pd.Series(index, years), biomass


def covered(seed, **settings):
    """Whether each interval holds the truth; nothing where advice is withheld."""
    catch, index, biomass = simulate(seed)
    result = fit_production(catch, index, replicates=200, peels=0, seed=seed, **settings)
    if result.withheld:
        return None
    truth = {"r": R, "K": K, "msy": R * K / 4, "biomass": biomass[-1]}
    truth["b_over_bmsy"] = biomass[-1] / (K / 2)
    truth["h_over_hmsy"] = catch.iloc[-1] / biomass[-2:].mean() / (R / 2)
    limits = result.estimates.set_index("quantity")
    held = {name: limits.lower[name] <= v <= limits.upper[name] for name, v in truth.items()}
    path = (result.biomass.lower <= biomass) & (biomass <= result.biomass.upper)
    return held | {"every year's biomass": path.mean()}


def coverage(stocks, **settings):
    """A row for each stock that was given advice."""
    rows = [covered(seed, **settings) for seed in range(stocks)]
    return pd.DataFrame([row for row in rows if row is not None])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--stocks", type=int, default=200)
    stocks = parser.parse_args().stocks
    for position, (form, settings) in enumerate(FORMS.items()):
        table = coverage(stocks, **settings)
        if position == 0:
            print("| form | given advice |", " | ".join(table), "|")
            print("| --- |" + " ---: |" * (1 + table.shape[1]))
        shares = " | ".join(f"{share:.0%}" for share in table.mean())
        print(f"| {form} | {len(table)} of {stocks} | {shares} |", flush=True)


if __name__ == "__main__":
    main()
