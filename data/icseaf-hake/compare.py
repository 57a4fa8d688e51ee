"""Set the figures published by Andrew (1986) beside those that fleetenv computes.

python data/icseaf-hake/compare.py > docs/published.md

It uses internal modules, to refit one part of a model at a time. They may change: in scripts of
your own, keep to the names in docs/python.md.
"""

import runpy
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from fleetenv import fit_production, pool_stocks
from fleetenv.assessment.production import equilibrium
from fleetenv.assessment.production.fit import fit_stock, replicate
from fleetenv.assessment.production.options import ProductionModelOptions
from fleetenv.assessment.production.series import line_up
from fleetenv.text import number

HERE = Path(__file__).parent
FOLDERS = {"1.3+1.4": "13_14", "1.5": "15", "1.6": "16", "2.1+2.2": "21_22"}
MODELS = ["schaefer", "fox"]
REPLICATES = 4000
OUR_NAMES = {
    "E_msy": "effort_msy",
    "E_01": "effort_target",
    "y_over_K": "depletion",
    "y_over_ymsy": "b_over_bmsy",
    "y1_over_K": "initial_depletion",
    "y_mid84": "mean_biomass",
    "y_01": "b_target",
    "MSY": "msy",
    "Q_ss": "replacement_yield",
    "Q_msy": "quota_msy",
    "Q01_85": "quota_target",
    "q": "q0",
}
# A tolerance is relative where it ends in %, and otherwise in the figure's own unit.
TOLERANCES = {
    "Dynamic Schaefer and Fox": "0.5%",
    "Gulland, functional regression": "1%",
    "Gulland, square root": "1%",
    "Steady state": "0.5%",
    "Initial depletion": "1.5%",
    "Shepherd": "1%",
    "Dynamic CVs": "15%",
    "Functional regression CVs, residuals": "10%",
    "Functional regression CVs, pairs": "15%",
    "Probability of decline (%)": "3",
    "Yearly increase (%)": "0.25",
    "Constant-variance P": "0.002",
    "Runs P": "0.001",
    "Pooled harvest rates": "1.5%",
    "Precautionary limits": "1%",
    "Lag and creep (% change)": "0.7",
    "VPA age-0 strength": "1%",
    "VPA F at ages 1 to 5": "0.02",
}
ESTIMATORS = {
    "gfr": "Gulland, functional regression",
    "gsrm": "Gulland, square root",
    "steady_state": "Steady state",
}
# By family and case: printed figures that no fit to the printed data gives.
SET_ASIDE = {
    (
        "Steady state",
        "1.6 schaefer",
    ): "It is not the minimum, and predicts a negative CPUE in 1972.",
    ("Shepherd", "1.5 p = 4"): "The printed fit is short of the minimum.",
    ("Shepherd", "1.6 p = 0.3"): "The printed fit is short of the minimum.",
    (
        "Probability of decline (%)",
        "1.6 schaefer",
    ): "Unexplained; an independent refit also differs.",
    ("Yearly increase (%)", "1.6 schaefer"): "Unexplained; an independent refit also differs.",
    ("Yearly increase (%)", "1.6 fox"): "Unexplained; an independent refit also differs.",
    ("Precautionary limits", "1.5 fox 1986"): "It does not follow from the thesis's own rule.",
    ("Precautionary limits", "2.1+2.2 fox 1985"): "It does not follow from the thesis's own rule.",
    ("Runs P", "1.5 fox gsrm"): "The residuals have 4 runs, and the printed P implies 6.",
}


def published(name):
    return pd.read_csv(HERE / f"published/{name}.csv", dtype={"source_table": str, "division": str})


def data(division):
    folder = HERE / f"division_{FOLDERS[division]}"
    return pd.read_csv(folder / "catch.csv"), pd.read_csv(folder / "cpue.csv")


@cache
def assessed(division, model):
    windows = {"window_until": {1971: 4}} if division == "1.6" else {}
    settings = {"likelihood": "sqrt", "replicates": REPLICATES, "peels": 0, "equilibrium": windows}
    return fit_production(*data(division), model=model, standard_sensitivities=False, **settings)


def fitted(division, **settings):
    options = ProductionModelOptions(likelihood="sqrt", **settings)
    return fit_stock(line_up(*data(division), options), options)


def fox_r_cv(division):
    """Andrew's Fox r is ours times ln K."""
    sample = replicate(fitted(division, model="fox"), REPLICATES, np.random.default_rng(0)).sample
    return stats.variation(sample["r"] * np.log(sample["K"]), ddof=1)


def best_fit(division, **settings):
    """A fit alone, with no checks or replicates, in Andrew's terms."""
    stock = fitted(division, **settings)
    found = {name: rows.flat[-1] for name, rows in stock.best.items()}
    k, q, h_msy, h_target = (found[name] for name in ("K", "q0", "h_msy", "h_target"))
    fox, biomass = stock.options.model == "fox", found["biomass"]
    surplus = found["replacement_yield"] - found["quota_target"]
    return found | {
        "r": h_msy * np.log(k) if fox else found["r"],
        "alpha": q * k,
        "beta": q / h_msy if fox else q**2 * k / found["r"],
        "effort_msy": h_msy / q,
        "effort_target": h_target / q,
        "cpue84_exp": found["fitted"],
        "Q01_86": h_target * (biomass + surplus / 2),
        "ymsy_over_K": found["b_msy"] / k,
        "sigma": found["sigma0"] / np.sqrt(stock.degrees_of_freedom),
    }


def beside(family, case, printed, computed):
    """A row for each printed figure that `computed` has."""
    rows = []
    for row in printed.itertuples():
        ours = OUR_NAMES.get(row.quantity, row.quantity)
        if ours in computed:
            rows.append((family, row.source_table, case, row.quantity, row.value, computed[ours]))
    return rows


def andrews_tests(case, printed, residuals, effort):
    """Andrew takes the signs to be equally many, and the slope's t to be normal."""
    n, runs = len(residuals), 1 + np.count_nonzero(np.diff(residuals > 0))
    z_runs = (runs - n / 2 - 1) / np.sqrt(n * (n - 2) / (4 * (n - 1)))
    line = stats.linregress(effort, np.abs(residuals))
    p_runs, p_slope = 2 * stats.norm.sf(np.abs([z_runs, line.slope / line.stderr]))
    rows = beside("Runs P", case, printed, {"P_random": p_runs})
    return rows + beside("Constant-variance P", case, printed, {"P_homosced": p_slope})


def dynamic(division, model, printed):
    result, case = assessed(division, model), f"{division} {model}"
    rows = beside("Dynamic Schaefer and Fox", case, printed, best_fit(division, model=model))
    cv = result.estimates.set_index("quantity").cv
    cvs = {"msy": cv.msy, "quota_target": result.limits.cv[0], "K": cv.K, "q0": cv.q_index}
    cvs["r"] = fox_r_cv(division) if model == "fox" else cv.r
    rows += beside("Dynamic CVs", case, printed.assign(value=printed.cv), cvs)
    for share in (1.0, 0.9, 0.8):
        risk = result.risk.set_index("scenario").loc[f"{share:.0%} of f0.1 quotas"] * 100
        decline = {f"pdec_pct_{share}": risk.p_decline}
        change = {f"air_pct_{share}": risk.yearly_change}
        rows += beside("Probability of decline (%)", case, printed, decline)
        rows += beside("Yearly increase (%)", case, printed, change)
    residuals, effort = result.residuals.residual.to_numpy(), result.equilibrium_data.effort
    return rows + andrews_tests(f"{case} dynamic", printed, residuals, effort)


def steady(division, model, method, printed):
    result, case = assessed(division, "schaefer"), f"{division} {model}"
    fit = result.equilibrium.set_index(["model", "method"]).loc[model, method].dropna()
    relation, column = (
        equilibrium.EquilibriumRelation(model, fit.alpha, fit.beta),
        equilibrium.METHODS[method],
    )
    points = result.equilibrium_data.dropna(subset=column)
    computed = {**fit, "cpue84_exp": relation.cpue(points[column].iloc[-1])}
    rows = beside(ESTIMATORS[method], case, printed, computed)
    if method == "gsrm":
        residuals = equilibrium.residuals(relation, points, column)
        rows += andrews_tests(f"{case} gsrm", printed, residuals, points.effort)
    if method == "gfr":
        others = published("other_results").query("division == @division and model == @model")
        for kind, name, end in (("residuals", "residual", ""), ("pairs", "pairs", "_pairs")):
            cvs = {"cv_MSY": fit[f"msy_cv{end}"], "cv_Q01_85": fit[f"quota_target_cv{end}"]}
            printed = others[others.method == f"gfr_{name}_bootstrap"]
            rows += beside(f"Functional regression CVs, {kind}", case, printed, cvs)
    return rows


def chapter_8():
    fits = published("production_fits").groupby(["division", "model", "method"], sort=False)
    for (division, model, method), printed in fits:
        if method == "dynamic":
            yield from dynamic(division, model, printed)
        else:
            yield from steady(division, model, method, printed)


def chapter_10():
    fits = published("initial_depletion_fits").query("y1_free")
    for (division, model, year), printed in fits.groupby(["division", "model", "first_year"]):
        computed = best_fit(division, model=model, first_year=year, initial_depletion="estimate")
        yield from beside("Initial depletion", f"{division} {model} from {year}", printed, computed)
    fits = published("shepherd_fits").query("quantity not in ['r', 'p']")
    for (division, free, p), printed in fits.groupby(["division", "p_free", "p"]):
        shape, case = ("estimate", "p free") if free else (p, f"p = {p:g}")
        computed = best_fit(division, model="shepherd", natural_mortality=0.3, shape=shape)
        yield from beside("Shepherd", f"{division} {case}", printed, computed)


def limits_and_pools():
    others = published("other_results").query("method == 'dynamic'")
    for model in MODELS:
        pool = pool_stocks({division: assessed(division, model) for division in FOLDERS})
        lowered = pool.h_msy - pool.h_msy_se / 2
        computed = {"two_h_msy": 2 * pool.h_msy, "h_msy": lowered, "h_01": pool.h_target}
        printed = others.query("division == 'pooled' and model == @model")
        yield from beside("Pooled harvest rates", model, printed, computed)
    for division, printed in others.query("model == 'fox' and division != 'pooled'").groupby(
        "division"
    ):
        for row in assessed(division, "fox").limits.head(2).itertuples():
            computed = {f"limit{row.year % 100}_lambda0.5": row.limit}
            yield from beside(
                "Precautionary limits", f"{division} fox {row.year}", printed, computed
            )


def lag_and_creep():
    """The quota cuts printed for creep of 3% and 6% since 1974 are those of 4%."""
    four_percent = {"creep": {"percent": 4, "since": 1974}}
    variants = {
        "lag_0.9": {"lag": 0.9},
        "creep_3pct_20yr": {"creep": {"percent": 3, "since": 1964}},
        "creep_6pct_20yr": {"creep": {"percent": 6, "since": 1964}},
        **{f"creep_{percent}pct_10yr": four_percent for percent in (3, 4, 6)},
    }
    others = published("other_results").query("source_table == 'sec 10.4'")
    for (model, method), printed in others.groupby(["model", "method"]):
        base, run = best_fit("1.6", model=model), best_fit("1.6", model=model, **variants[method])
        names = {"MSY_change_pct": "msy", "Q01_change_pct": "quota_target"}
        computed = {theirs: 100 * (run[ours] / base[ours] - 1) for theirs, ours in names.items()}
        yield from beside("Lag and creep (% change)", f"1.6 {model} {method}", printed, computed)


def chapter_9():
    families = {"age0_millions": "VPA age-0 strength", "f": "VPA F at ages 1 to 5"}
    for row in runpy.run_path(str(HERE / "vpa/compare.py"))["comparison"]().itertuples():
        yield (
            families[row.quantity],
            row.source,
            row.case,
            row.quantity,
            row.published,
            row.computed,
        )


def compare(*chapters):
    """Every figure, with its `gap` in the terms of its family's tolerance."""
    columns = ["family", "source", "case", "quantity", "published", "computed"]
    table = pd.DataFrame([row for chapter in chapters for row in chapter()], columns=columns)
    tolerance, gap = table.family.map(TOLERANCES), (table.computed - table.published).abs()
    return table.assign(
        gap=gap.mask(tolerance.str.endswith("%"), 100 * gap / table.published.abs()),
        tolerance=tolerance.str.rstrip("%").astype(float),
        set_aside=[SET_ASIDE.get(key) for key in zip(table.family, table.case, strict=True)],
    )


PRODUCTION = [chapter_8, limits_and_pools, chapter_10, lag_and_creep]
PAGE = """\
# Published and computed values

Andrew (1986) assessed four southern African hake stocks.
[data/icseaf-hake](../data/icseaf-hake/README.md) has the data and the printed results.
This page is written by

    python data/icseaf-hake/compare.py > docs/published.md

Masses are in thousand tonnes. Bootstraps have {replicates:,} replicates; the thesis's have 1,000.

## Every family of figures

{families}

The tolerances allow for the printed rounding and for bootstrap noise. The P values use the thesis's
conventions, applied to fleetenv's residuals: equal numbers of each sign, and a normal test of the
slope on observed effort. fleetenv itself reports the usual tests. The thesis's Fox r is fleetenv's
times ln K. Its quota cuts for creep of 3% and 6% since 1974 are those of 4%, and are compared
with 4%. Shepherd's r and p are left out, since the data hardly determine them.

## The dynamic models

Each cell is published / computed.

{dynamic}

## VPA of Division 1.6: age-0 strength, in millions

{vpa}

## Printed figures that are set aside

Each row is the case's largest difference.

{set_aside}
"""


def markdown(table):
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)


def page(table):
    table = table.assign(
        published=table.published.map("{:,.10g}".format),
        computed=table.computed.map(lambda v: number(v, 4)),
    )
    used, aside = table[table.set_aside.isna()], table.dropna(subset="set_aside")
    families = []
    for family, tolerance in TOLERANCES.items():
        rows = used[used.family == family]
        unit = "%" if tolerance.endswith("%") else ""
        families.append(
            {
                "family": family,
                "figures": len(rows),
                "within tolerance": (rows.gap <= rows.tolerance).sum(),
                "tolerance": tolerance,
                "largest difference": number(rows.gap.max(), 2) + unit,
            }
        )
    main = used[used.family == "Dynamic Schaefer and Fox"]
    main = main.assign(pair=main.published + " / " + main.computed)
    main = main.pivot(index="case", columns="quantity", values="pair")
    titles = {"r": "r", "K": "K", "MSY": "MSY", "y_over_K": "B/K", "Q01_85": "f0.1 quota, 1985"}
    worst = aside.loc[aside.groupby(["family", "case"]).gap.idxmax()].rename(
        columns={"set_aside": "why"}
    )
    return PAGE.format(
        replicates=REPLICATES,
        families=markdown(pd.DataFrame(families)),
        dynamic=markdown(main[list(titles)].rename(columns=titles).reset_index()),
        vpa=markdown(used[used.family == "VPA age-0 strength"][["case", "published", "computed"]]),
        set_aside=markdown(worst[["family", "case", "quantity", "published", "computed", "why"]]),
    )


if __name__ == "__main__":
    sys.stdout.buffer.write(page(compare(*PRODUCTION, chapter_9)).encode())
