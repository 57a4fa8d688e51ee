"""A random vessel intercept against statsmodels' MixedLM, on the Guinean logbook.

    python benchmarks/mixed.py data/guinea/downloads/tableau_pi.csv.gz

Both sides are timed from the same DataFrame to their estimates, as the best of three runs.
"""

import argparse
import timeit

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf

from fleetenv import standardise_cpue

COLUMNS = {"annee": "year", "mois": "month", "code_navire": "vessel", "profondeur": "depth"}
COLUMNS |= {"duree_peche": "effort", "capture_retenue": "catch"}
USED = "licence == 'P. DEMERSALE' and effort > 0 and catch > 0 and 0 < depth <= 100"


def with_fleetenv(frame: pd.DataFrame) -> np.ndarray:
    cpue = standardise_cpue(frame, "year + month + (1|vessel) + poly(depth, 2)", "lognormal")
    return np.log(cpue.index["index"].dropna().to_numpy())


def with_statsmodels(frame: pd.DataFrame) -> np.ndarray:
    formula = "np.log(catch / effort) ~ C(year) + C(month) + I(depth / 50) + I((depth / 50) ** 2)"
    fit = smf.mixedlm(formula, frame, groups=frame.vessel).fit(reml=False)
    logs = np.r_[0, fit.fe_params.filter(like="C(year)")]
    return logs - logs.mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("logbook")
    frame = pd.read_csv(parser.parse_args().logbook, low_memory=False).rename(columns=COLUMNS)
    frame = frame.query(f"{USED} and year not in (2010, 2012)")[list(COLUMNS.values())]
    np.testing.assert_allclose(with_fleetenv(frame), with_statsmodels(frame), atol=1e-3)
    theirs, ours = (
        min(timeit.repeat(lambda side=side: side(frame), number=1, repeat=3))
        for side in (with_statsmodels, with_fleetenv)
    )
    print("| records | its s | our s | times faster | target |\n| --: | --: | --: | --: | --: |")
    print(f"| {len(frame):,} | {theirs:.2f} | {ours:.3f} | {theirs / ours:.1f} | 10 |")


if __name__ == "__main__":
    main()
