"""Real tables as their authors saved them, from `init` to an index. Totals are by pandas alone."""

import math
import zipfile

import pandas as pd
import pytest
import rdata
from support import real_data
from support.first_run import FirstRun

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning:rdata")]


def table(name, member=None):
    path = real_data(f"as-published/{name}")
    if member:
        return pd.read_csv(zipfile.ZipFile(path).open(member))
    if name.endswith(".rda"):
        return next(iter(rdata.read_rda(path, default_encoding="utf-8").values()))
    return pd.read_csv(path)


def iattc():
    rows = table("PublicLLTunaBillfish.zip", "PublicLLTunaBillfishMt.csv")
    weighed, counted = (rows.filter(regex=f"{unit}$").sum(axis=1) > 0 for unit in ("mt", "[A-Z]n"))
    # The zeros of a fleet that never weighs must go with its catches, or they would stand alone.
    rows = rows[weighed | ~counted].query("Hooks > 0 and (ALBmt > 0 or ALBn == 0)")
    return len(rows), rows.ALBmt.sum() * 1000, rows.Hooks.sum(), rows.Year


def wcpfc():
    rows = table("WCPFC_L_PUBLIC_BY_YY_QTR_FLAG.zip", "WCPFC_L_PUBLIC_BY_YY_QTR_FLAG.csv")
    rows = rows.query("HHOOKS > 0 and (BET_C > 0 or BET_N == 0)")
    return len(rows), rows.BET_C.sum() * 1000, rows.HHOOKS.sum() * 100, rows.YY


def karimunjawa():
    rows = table("karimunjawa_catch.csv.gz").dropna(subset="total_catch")
    trips = rows.drop_duplicates(["permanent_trip_id", "date", "gear"])
    totals = rows.drop_duplicates(["permanent_trip_id", "total_catch"])  # two trips have two
    return len(trips), totals.total_catch.sum(), trips.fisher_days.sum(), trips.year


def lobsters():
    pots = table("lobsters_per_pot.rda")
    return len(pots), pots.lobsters.sum(), len(pots), pots.year


def pcod():
    tows = table("pcod.rda")
    return len(tows), tows.density.sum(), math.nan, tows.year


def yelloweye():
    sets = table("yelloweye.rda")
    return len(sets), sets.catch_count.sum(), sets.hook_count.sum(), sets.year


def nwfsc():
    tows = table("catch_nwfsc_combo.rda")
    km2 = tows.Area_swept_ha / 100
    return len(tows), (tows.cpue_kg_km2 * km2).sum(), km2.sum(), tows.Year


def iceland():
    tows = table("iceland_cod.rda")
    return len(tows), tows.Catch_b.sum(), (tows.towlength * 1.852 * 0.017).sum(), tows.year


def medits():
    hauls, caught = table("medits_TA.rda"), table("medits_TB.rda")
    grams = caught.query("GENUS == 'MULL' and SPECIES == 'BAR'").TOTAL_WEIGHT_IN_THE_HAUL.sum()
    km2 = hauls.DISTANCE / 1000 * hauls.WING_OPENING / 10_000
    return len(hauls), grams / 1000, km2.sum(), hauls.YEAR


PUBLISHED = {
    "PublicLLTunaBillfish.zip": (iattc, ['species = ["alb"]']),
    "WCPFC_L_*.zip": (wcpfc, ['species = ["bet"]']),
    "karimunjawa_catch.csv.gz": (
        karimunjawa,
        ['columns.effort = "fisher_days"', 'empty_catch = "missing"'],
    ),
    "lobsters_per_pot.rda": (lobsters, ['units.catch = "numbers"', "constant.effort = 1"]),
    "pcod.rda": (pcod, []),
    "yelloweye.rda": (yelloweye, []),
    "catch_nwfsc_combo.rda": (nwfsc, []),
    "iceland_cod.rda": (iceland, ['units.distance = "nm"', 'empty_catch = "zero"', "width = 17"]),
    "medits_T*.rda": (medits, ['species = ["MULL BAR"]']),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_from_init_to_an_index(name, tmp_path):
    by_pandas, answers = PUBLISHED[name]
    *totals, years = by_pandas()
    first_run = FirstRun.of(tmp_path, *sorted(real_data("as-published").glob(name)))
    for answer in answers:
        first_run.answer(answer)
    read = first_run.read()
    assert [read.events.events, read.records.catch.sum(), read.events.effort] == pytest.approx(
        totals, nan_ok=True
    )
    assert set(first_run.index(read).year) == set(years.astype(int))
