"""One simulated fishery, written down in the many ways that agencies keep it."""

import numpy as np
import pandas as pd

SPECIES = ["hake", "sole", "monk"]


def simulated_fish(seed, efforts=(2.0, 2.5, 3.0, 3.5, 4.0, 5.0), most_hauls=3):
    """A row for each fish, with its haul. Every haul has hake; other species come and go."""
    rng = np.random.default_rng(seed)
    rows, trip = [], 0
    for year in (2018, 2019, 2020):
        for vessel in ("Ada", "Bryn", "Cora"):
            for trip_in_year, month in enumerate((2, 5, 9), start=1):
                trip, in_trip = trip + 1, 0
                for day in range(3, 3 + rng.integers(1, 3)):
                    for in_day in range(1, 1 + rng.integers(1, most_hauls + 1)):
                        in_trip += 1
                        haul = {
                            "date": f"{year}-{month:02}-{day:02}",
                            "year": year,
                            "vessel": vessel,
                            "trip_ever": trip,
                            "trip_in_year": trip_in_year,
                            "haul_ever": 100 * trip + in_trip,
                            "haul_in_trip": in_trip,
                            "haul_in_day": in_day,
                            "lat": round(-25 + rng.random(), 3),
                            "lon": round(13 + rng.random(), 3),
                            "effort": rng.choice(efforts),
                        }
                        for species in ["hake", *(s for s in SPECIES[1:] if rng.random() < 0.6)]:
                            for cm in rng.integers(25, 70, 1 + rng.poisson(2022 - year)):
                                kg = round(cm**3 * 1e-5 * rng.lognormal(0, 0.1), 3)
                                grade = "large" if cm > 45 else "small"
                                fish = {"species": species, "cm": cm, "grade": grade, "catch": kg}
                                rows.append(haul | fish)
    return pd.DataFrame(rows)


def written(fish, row, keys):
    """The table with a `row` for each haul, species and so on. `keys` renames what it keeps."""
    of_haul = list(fish.columns[: list(fish.columns).index("effort") + 1])
    by_species = fish.groupby([*of_haul, "species"], as_index=False, sort=False).catch.sum()
    if row == "haul":
        table = by_species[by_species.species == "hake"].drop(columns="species")
    elif row == "wide":
        table = by_species.pivot(index=of_haul, columns="species", values="catch").reset_index()
    elif row == "species":
        table = by_species
    elif row == "grade":
        table = fish.groupby([*of_haul, "species", "grade"], as_index=False, sort=False).catch.sum()
    elif row == "fish":
        table = fish.drop(columns="grade")
    elif row == "hake fish":
        table = fish[fish.species == "hake"].drop(columns=["species", "grade"])
    elif row == "length":
        table = fish.drop(columns=["catch", "grade"]).drop_duplicates().merge(by_species)
    left_out = [name for name in of_haul if name not in ("date", "vessel", "effort", *keys)]
    return table.drop(columns=left_out).rename(columns=keys)


def true_totals(fish):
    """Hauls, effort and hake by year."""
    hauls = fish.drop_duplicates("haul_ever").groupby("year").effort
    hake = fish[fish.species == "hake"].groupby("year").catch.sum()
    return pd.DataFrame({"events": hauls.size(), "effort": hauls.sum(), "catch": hake})
