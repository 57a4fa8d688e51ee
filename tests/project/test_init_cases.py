"""Awkward files, from `init` to an index, by no edits but those that it asks for.

Each total is worked out from the file with pandas, by what the file is known to mean.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.first_run import FirstRun

from fleetenv.errors import InputError

CASES = Path(__file__).parent / "cases"
COD = "species = [126436]"
ONE_EFFORT, ONE_CATCH = 'effort_per = "event"', 'catch_per = "event"'


def each_row(catch, effort, kg=1, per=1):
    """Events, catch and effort of a table in which a row is an event."""
    return lambda t: (len(t), t[catch].sum(axis=None) * kg, np.sum(t.eval(effort)) * per)


def by_event(key, catch, effort, once=()):
    """The same where `key` gives the event. A catch counts `once` for those columns, if any."""

    def totals(table):
        events = table.drop_duplicates(key)
        caught = table.drop_duplicates(list(once)) if once else table
        return len(events), caught.eval(catch).sum(), events[effort].sum()

    return totals


def two_years(first, second):
    return [(first / second) ** 0.5, (second / first) ** 0.5]


def hours_between(start, end, **how):
    def hours(table):
        first, last = (pd.to_datetime(table[c].agg(" ".join, axis=1), **how) for c in (start, end))
        return (last - first).sum() / pd.Timedelta(hours=1)

    return hours


def eflalo(effort):
    return lambda t: (len(t), t.filter(like="LE_KG").sum(axis=None), effort(t))


def days_at_sea(table):
    trips = table.drop_duplicates("FT_REF")
    return (
        hours_between(["FT_DDAT", "FT_DTIME"], ["FT_LDAT", "FT_LTIME"], dayfirst=True)(trips) / 24
    )


def medits(_):
    hauls, caught = (pd.read_csv(CASES / f"layouts/medits_{t}.csv") for t in ("TA", "TB"))
    grams = caught.query("GENUS == 'MULL'").TOTAL_WEIGHT_IN_THE_HAUL.sum()
    return len(hauls), grams / 1000, (hauls.DISTANCE * hauls.WING_OPENING / 10).sum() / 1e6


def iccat(table):
    weighed = table[table.CatchUnit == "kg"]
    return len(weighed), weighed.loc[:, "BFT":].sum(axis=None), weighed.Eff1.sum()


HOOKS, TOWS = each_row("catch_kg", "hooks"), each_row("catch", "swept_area")
TABLES = {
    "init/area_m2.csv": ([], each_row("catch_kg", "area_swept", per=1e-6)),
    "init/bad_date.csv": ([], each_row("catch_kg", "swept_area_km2")),
    "init/count_or_weight.csv": ([], each_row("total_catch_wt_kg", "Area_swept_ha", per=0.01)),
    "init/not_a_latitude.csv": ([], each_row("total_catch", "days")),
    "init/thousands.csv": ([], each_row(["Big.weight", "Small.weight"], "hooks")),
    "init/trip_total.csv": (
        ['columns.catch = "measured_catch"'],
        by_event(["year"], "measured_catch", "hooks"),
    ),
    "events/row_a_fish.csv": ([ONE_EFFORT], by_event(["trip"], "catch_kg", "effort_h")),
    "events/size_grades.csv": ([ONE_EFFORT], by_event(["trip"], "catch", "effort")),
    "events/trips_alike.csv": (
        ['species = ["snapper"]'],
        by_event(["trip_id"], "catch_kg * (species == 'snapper')", "hours"),
    ),
    "events/tow_numbers_restart.csv": ([], TOWS),
    "events/paired_nets.csv": (
        ['species = ["spot"]', 'event = ["stratum", "date", "haul", "lat", "lon", "net"]'],
        by_event(["haul", "net"], "catch * (species == 'spot')", "swept_area"),
    ),
    "events/weight_on_length_rows.csv": (
        [ONE_CATCH],
        by_event(["station"], "biomass", "swept_area", once=["station"]),
    ),
    "events/tow_twice.csv": (
        [ONE_CATCH],
        by_event(["haul"], "catch_kg", "swept_area_km2", once=["haul"]),
    ),
    "events/two_species.csv": (
        ['species = ["cod"]'],
        by_event(["date", "haul"], "catch_kg * (species == 'cod')", "effort_h"),
    ),
    "events/eflalo_20*.csv": ([], eflalo(days_at_sea)),
    "time-and-effort/october_to_march.csv": (
        ['year_starts = "10-01"'],
        each_row("catch", "effort"),
    ),
    "time-and-effort/year.csv": ([], HOOKS),
    "time-and-effort/quarter.csv": ([], HOOKS),
    "time-and-effort/wcpfc_quarter.csv": ([], each_row("BET_C", "HHOOKS", kg=1000, per=100)),
    "time-and-effort/per_pot.csv": (
        ['units.catch = "numbers"', "constant.effort = 1"],
        lambda t: (len(t), t.lobsters.sum(), len(t)),
    ),
    "time-and-effort/pots.csv": ([], each_row("catch_kg", "pots")),
    "time-and-effort/times.csv": (
        [],
        lambda t: (len(t), t.catch_kg.sum(), hours_between(["start_time"], ["end_time"])(t)),
    ),
    "time-and-effort/density.csv": ([], lambda t: (len(t), t.density.sum(), np.nan)),
    "time-and-effort/new_survey_vessel.csv": (
        ["calibration.vessel = { New = 2.0 }"],
        lambda t: (len(t), t.eval("catch / (1 + (vessel == 'New'))").sum(), t.swept_area.sum()),
    ),
    "names/stratum_two_spellings.csv": ([], each_row("catch_kg", "swept_area_km2")),
    "names/vessel_three_spellings.csv": ([], each_row("catch", "effort")),
    "names/named_area.csv": ([], HOOKS),
    "names/lettered_positions.csv": ([], each_row(["SKJ_C", "YFT_C"], "DAYS", kg=1000)),
    "layouts/eflalo_many_species.csv": ([], eflalo(days_at_sea)),
    "layouts/eflalo_total_only.csv": ([], eflalo(days_at_sea)),
    "layouts/eflalo_soak.csv": (
        [],
        eflalo(hours_between(["LE_SDAT", "LE_STIME"], ["LE_EDAT", "LE_ETIME"], dayfirst=True)),
    ),
    "layouts/iattc_mixed_units.csv": (
        ['species = ["alb"]'],
        lambda t: each_row("ALBmt", "Hooks", kg=1000)(t.query("ALBmt > 0 or ALBn == 0")),
    ),
    "layouts/iotc_mixed_units.csv": (
        ['species = ["yft"]'],
        lambda t: each_row("YFT-MT", "Effort", kg=1000)(t.dropna(subset="YFT-MT")),
    ),
    "layouts/iattc_ps_billfish.csv": ([], each_row("BUM", "NumSets")),
    "layouts/iattc_ps_shark.csv": ([], each_row(["FALmt", "SEPNmt"], "NumSets", kg=1000)),
    "layouts/iccat.csv": ([], iccat),
    "layouts/medits_T*.csv": (['species = ["MULL BAR"]'], medits),
}
# By hand: hauls, kg and km². A plain haul sweeps 2,500 m × 20 m = 0.05 km².
STACKED = {
    "events/twins.zip": ([], (2, 7000, 2000)),
    "datras/control.csv": ([COD], (2, 200, 0.1)),
    "datras/writecsv_*.csv": ([COD], (2, 200, 0.1)),
    "datras/100g.csv": ([COD], (3, 1000 + 1010 + 1020, 0.15)),
    "datras/length_in_mm.csv": ([COD], (4, 4 * 6.4, 4 * 0.07)),
    "datras/bycatch.csv": (["species = [127150]"], (1, 10, 0.05)),
    "datras/roundfish.csv": ([COD], (2, 200, 0.1)),
    "datras/specval2.csv": ([COD], (3, 200, 0.15)),
    "datras/specval9.csv": ([COD], (1, 100, 0.05)),
    "datras/type_p.csv": ([COD], (2, 600, 0.1)),
    "datras/no_oxygen.csv": ([COD], (2, 100, 0.1)),
    "datras/beam.csv": ([COD], (3, 50, 2.5 * (4 + 8 + 8) / 1000)),
    "datras/equal_categories.csv": ([COD], (1, 60, 0.05)),
    "datras/devstage.csv": (["species = [107254]"], (1, 6.6, 0.05)),
}
# By hand, from how each file was made: a relative index, tonnes, or kg/km².
INDICES = {
    "events/row_a_fish.csv": [2, 0.5],
    "events/size_grades.csv": [1, 1, 1, 1],
    "events/trips_alike.csv": [1, 1],
    "events/tow_numbers_restart.csv": [1000],
    "events/paired_nets.csv": [1000],
    "events/weight_on_length_rows.csv": [500],
    "events/tow_twice.csv": [1474.6],
    "time-and-effort/october_to_march.csv": [0.5, 1, 2],
    "time-and-effort/per_pot.csv": [2**0.5, 2**-0.5],
    "time-and-effort/pots.csv": two_years(50, 25),
    "time-and-effort/times.csv": two_years(70 / 3.5, 20 / 2),
    "time-and-effort/wcpfc_quarter.csv": two_years(1.5, 1),
    "init/thousands.csv": two_years(1550, 1100),
    "init/trip_total.csv": two_years(100, 60),
    "events/twins.zip": two_years(3, 4),
    "layouts/eflalo_many_species.csv": [1, 1],
    "time-and-effort/density.csv": [50, 25],
    "time-and-effort/new_survey_vessel.csv": [325] * 4,
    "names/stratum_two_spellings.csv": [2200],
    "layouts/medits_T*.csv": [75],
    "datras/control.csv": [2000],
    "datras/writecsv_*.csv": [2000],
    "datras/100g.csv": [20_200],
    "datras/length_in_mm.csv": [91.4],
    "datras/bycatch.csv": [200],
    "datras/specval2.csv": [1333],
    "datras/no_oxygen.csv": [1000],
    "datras/beam.csv": [1000],
}
# These have no two years that can be compared.
TOO_THIN = {"events/eflalo_20*.csv", "names/vessel_three_spellings.csv"}


def test_every_case_is_tried():
    tried = {path for name in TABLES | STACKED for path in CASES.glob(name)}
    assert tried == set(CASES.glob("*/*"))


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(n, marks=() if n.startswith("init") else pytest.mark.slow)
        for n in TABLES | STACKED
    ],
)
def test_from_init_to_an_index(name, tmp_path):
    answers, totals = (TABLES | STACKED)[name]
    files = sorted(CASES.glob(name))
    if callable(totals):
        totals = totals(pd.concat([pd.read_csv(file, thousands=",") for file in files]))
    first_run = FirstRun.of(tmp_path, *files)
    for answer in answers:
        first_run.answer(answer)
    read = first_run.read()
    assert (read.events.events, read.records.catch.sum(), read.events.effort) == pytest.approx(
        totals, nan_ok=True
    )
    if name in TOO_THIN:
        with pytest.raises(InputError, match="two years that can"):
            first_run.index(read)
    elif name in INDICES:
        assert first_run.index(read)["index"].tolist() == pytest.approx(INDICES[name], rel=1e-3)
    elif "[survey]" in first_run.text or read.records.year.nunique() > 1:
        assert set(first_run.index(read).year) == set(read.records.year)
    else:
        assert "An index needs records from two years" in first_run.text
