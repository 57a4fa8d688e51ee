"""Each fault is planted in a simulated logbook, and a clean one raises no alarm."""

import numpy as np
import pandas as pd
import pytest
from support import real_data, small_logbook

from fleetenv import partitions, read_logbook
from fleetenv.analyses.quality.check import check_quality
from fleetenv.analyses.quality.report import quality_section

CLEAN = small_logbook(1200).assign(file=lambda rows: rows.date.str[:4] + ".csv")
LATE = CLEAN.file >= "2018"


def changed(rows, **factors):
    return CLEAN.assign(**{n: CLEAN[n].mask(rows, CLEAN[n] * 1.0 * f) for n, f in factors.items()})


def test_a_clean_logbook_has_no_warning_and_its_coverage_is_counted(monkeypatch):
    monkeypatch.setattr(partitions, "PART_ROWS", 500)
    quality = check_quality(CLEAN.assign(lat=CLEAN.lat.mask(CLEAN.vessel == "V0")))
    by_year = CLEAN.groupby("file")
    assert quality.warnings == ()
    assert quality.coverage.records.tolist() == by_year.size().tolist()
    assert quality.coverage.vessels.tolist() == by_year.vessel.nunique().tolist()
    placed = (CLEAN.vessel != "V0").groupby(CLEAN.file).mean()
    np.testing.assert_allclose(quality.coverage.share_position, placed)
    medians = quality.medians.query("column == 'depth'")["median"]
    np.testing.assert_allclose(medians, by_year.depth.median(), rtol=0.01)


@pytest.mark.parametrize(
    ("column", "factor", "likely"),
    [("catch", 1e-3, "tonnes"), ("effort", 60, "minutes"), ("depth", 1 / 1.8288, "fathoms")],
)
def test_a_change_of_unit_between_files_is_named(column, factor, likely):
    frame = CLEAN.assign(**{column: CLEAN[column] * np.where(LATE, factor, 1)})
    [change] = check_quality(frame).unit_changes.itertuples()
    assert (change.column, change.before, change.after) == (column, "2017.csv", "2018.csv")
    assert likely in change.likely


def test_a_change_of_unit_within_a_file_is_named():
    [warning] = check_quality(changed(LATE, effort=60).assign(file="all.csv")).warnings
    assert "effort in 2018 of all.csv" in warning


def test_a_few_lost_signs_mirror_the_ground_but_a_ground_on_the_equator_does_not():
    signs = check_quality(changed(CLEAN.index < 7, lat=-1)).lost_signs
    assert (signs.records.sum(), set(signs.hemisphere)) == (7, {"S"})
    assert check_quality(CLEAN.assign(lat=(CLEAN.lat + 23.5) * 9)).lost_signs.empty


def test_a_whole_file_without_signs_is_found_on_land(tmp_path):
    CLEAN.assign(lat=-CLEAN.lat).drop(columns="file").to_csv(tmp_path / "log.csv", index=False)
    quality = check_quality(read_logbook(tmp_path / "log.csv").records)
    assert quality.lost_signs[["records", "hemisphere"]].values.tolist() == [[1200, "S or SW"]]
    assert quality.examples.query("flag == 'on_land'").line.tolist() == [2, 3, 4]


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        ({"catch": np.ceil(CLEAN.catch / 25) * 25}, "100% of rows catch is a multiple of 25 kg"),
        ({"effort": CLEAN.effort.round() + 0.3 * (CLEAN.index % 2)}, "600 durations end in .30"),
        ({"date": CLEAN.date.str[:8] + "01"}, "the first of the month"),
        ({"lat": CLEAN.lat.round()}, "lat is a whole degree"),
        ({"date": CLEAN.date.str.replace("2018-", "2020-")}, "no record in 2018–2019"),
        ({"catch": CLEAN.catch.mask(~LATE & (CLEAN.depth < 300), 0)}, "No catch is zero in 2018"),
    ],
)
def test_rounding_and_gaps_are_named(change, phrase):
    [warning] = check_quality(CLEAN.assign(**change)).warnings
    assert phrase in warning


@pytest.mark.slow
def test_guineas_documented_quirks_are_found():
    names = {"annee": "year", "mois": "month", "duree_peche": "effort", "capture_retenue": "catch"}
    names |= {"latitude_fin": "lat", "longitude_fin": "lon"}
    raw = pd.read_csv(real_data("guinea/tableau_pi.csv.gz"), usecols=list(names))
    warnings = " ".join(check_quality(raw.rename(columns=names).fillna({"catch": 0})).warnings)
    for quirk in ("23,336 durations", "57% of rows catch is a multiple of 12", "in 2010", "to W."):
        assert quirk in warnings


@pytest.mark.slow
def test_the_page_is_in_the_demos_report(demo, open_report):
    page = open_report(demo / "results/report.html").locator("#quality")
    assert "No change of unit or sign was seen" in page.inner_text()
    assert page.locator("img").count() == 2


def test_a_small_logbook_is_drawn_when_asked_though_not_in_the_report():
    quality = check_quality(CLEAN[:50])
    assert quality.plot().axes[0].collections[0].get_array().sum() == 50
    assert quality_section(quality).pictures == {}
