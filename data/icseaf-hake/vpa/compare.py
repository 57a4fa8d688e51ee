"""Andrew's (1986) virtual population analysis of Division 1.6, published beside computed."""

from pathlib import Path

import pandas as pd

from fleetenv import run_vpa


def read(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name(f"{name}.csv"))


def comparison(published_selectivity: bool = True) -> pd.DataFrame:
    """`source`, `case`, `quantity`, `published` and `computed`, for Tables 9.3 and 9.2."""
    at_age = read("at_age").drop(columns=[] if published_selectivity else "selectivity")
    totals = read("catch_effort")
    vpa = run_vpa(
        read("catch_at_age"),
        at_age=at_age,
        catch=totals,
        effort=totals,
        natural_mortality=0.3,
        reference_age=5,
    )
    classes = read("published_age0").merge(vpa.year_classes)
    cells = read("published_f").merge(vpa.at_age, on=["year", "age"], suffixes=("_published", ""))
    strength = {
        "source": "9.3",
        "case": classes.year.astype(str),
        "quantity": "age0_millions",
        "published": classes.age0_millions,
        "computed": classes.age0 / 1e6,
    }
    mortality = {
        "source": "9.2",
        "case": cells.year.astype(str) + ", age " + cells.age.astype(str),
        "quantity": "f",
        "published": cells.f_published,
        "computed": cells.f,
    }
    return pd.concat(map(pd.DataFrame, (strength, mortality)), ignore_index=True)


if __name__ == "__main__":
    print(comparison().to_string(index=False))
