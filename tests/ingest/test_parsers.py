"""Dates, positions and numbers: known answers, round trips, and any text at all."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetenv import InputError
from fleetenv.ingest.cells import values
from fleetenv.ingest.cells.angles import angles
from fleetenv.ingest.cells.dates import dates
from fleetenv.ingest.logbook.options import FileReading
from fleetenv.ingest.logbook.rows import read_batches

NAN = np.nan


def column(*cells):
    return pd.Series(cells, dtype="str")


def test_known_dates():
    written = column(
        *("2019-04-25", "2019/4/25 23:59", "25 de abril de 2019", "25APR2019", "April 25th, 2019"),
        *("43580", "43580.99", "20190425", "25/04/2019", "2019-04-25T23:30:00-05:00"),
    )
    assert set(dates(written, "f")) == {pd.Timestamp("2019-04-25")}
    assert dates(column("2019-02-30", "2019", "18011", "25 jui 2019", "2019-04"), "f").isna().all()


@pytest.mark.parametrize(
    ("cells", "phrase"),
    [
        (["03/04/2019"], "could be day-first or month-first"),
        (["25/04/2019", "04/25/2019"], "has the day first"),
        (["19/04/25"], "day-first or year-first"),
        ([*(f"2019-0{m}-04" for m in (1, 2, 3)), *(f"{d}/04/2019" for d in (13, 14, 15))], "swap"),
    ],
)
def test_dates_with_two_readings_are_refused(cells, phrase):
    with pytest.raises(InputError, match=f"{phrase}.*date_order"):
        dates(column(*cells), "f")


def test_known_angles():
    known = {"17°20′S": -17 - 1 / 3, "0°30'S": -0.5, "-0 30": -0.5, "2330.0S": -23.5, "01S": -1}
    known |= {"23,5": 23.5, "23S30": -23.5, "23°30'36\"N": 23.51}
    known |= dict.fromkeys(["23°75'S", "-23.5N", "23.5E", "23.5 30", "north", "1e999"], NAN)
    np.testing.assert_allclose(angles(column(*known), "lat"), list(known.values()))
    assert angles(column("15°30'O", "01530.0W", "15.5L"), "lon").tolist() == [-15.5, -15.5, 15.5]


def test_known_numbers():
    known = {"1,234.5": 1234.5, "1.234,5": 1234.5, "1 234": 1234, "1'234.5": 1234.5, "5-": -5}
    known |= {"1,234,567": 1234567} | dict.fromkeys(["1,23,4", "inf", "<5", "0x1F", "5 kg"], NAN)
    np.testing.assert_array_equal(values.numbers(column(*known)), list(known.values()))


DATE_FORMS = {"%Y-%m-%d": None, "%d/%m/%Y": "day-first", "%m-%d-%Y": "month-first"}
DATE_FORMS |= {"%d %B %Y": None, "%b %d, %Y": None, "%Y%m%d": None}


@settings(max_examples=20)
@given(
    st.lists(st.dates(dt.date(1700, 1, 1), dt.date(2200, 12, 31)), min_size=1),
    st.sampled_from(list(DATE_FORMS)),
)
def test_dates_come_back_as_written(days, form):
    written = column(*(day.strftime(form) for day in days))
    assert dates(written, "f", DATE_FORMS[form]).dt.date.tolist() == days


@settings(max_examples=20)
@given(st.lists(st.tuples(st.integers(0, 179), st.integers(0, 599), st.booleans()), min_size=1))
def test_angles_come_back_as_written(parts):
    written = column(*(f"{d}° {m / 10:.1f}' {'EW'[west]}" for d, m, west in parts))
    expected = [(d + m / 600) * (-1 if west else 1) for d, m, west in parts]
    np.testing.assert_allclose(angles(written, "lon"), expected)


PIECES = [*"0123456789/-.:,°' TZNSEWh+e()−١²５", "2019", "12", "99999999999", "mar", "1e400", "\0"]
ANY_TEXT = st.text(max_size=20) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join)
ANY_BYTES = st.lists(st.sampled_from([*(p.encode() for p in [*PIECES, *'"\n\r;\t']), b"\xe9"]))


def check_cells(cells):
    written = column(*cells)
    for parsed in (angles(written, "lat"), angles(written, "lon"), values.numbers(written)):
        assert parsed.dtype == float
        assert not np.isinf(parsed).any()
    assert not (values.clock_hours(written) < 0).any()
    try:
        days = dates(written, "f")
    except InputError:
        days = dates(written, "f", "day-first")
    assert len(days) == len(cells)
    assert days.dropna().dt.year.between(1700, 2200).all()


@settings(max_examples=8)
@given(st.lists(ANY_TEXT, min_size=20, max_size=40))
def test_any_text_gives_a_value_or_none(cells):
    check_cells(cells)


@pytest.mark.slow
@settings(max_examples=80)
@given(st.lists(ANY_TEXT, min_size=30, max_size=60))
def test_any_text_gives_a_value_or_none_at_length(cells):
    check_cells(cells)


@pytest.mark.slow
@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(0, 150), ANY_BYTES.map(b"".join)), max_size=4))
def test_a_damaged_file_gives_rows_or_our_own_error(tmp_path_factory, damage):
    content = b"date,lat,lon,effort,catch\n" + b"2019-04-25,-23.5,13.5,2,10\n" * 5
    for place, inserted in damage:
        content = content[:place] + inserted + content[place + 1 :]
    (path := tmp_path_factory.getbasetemp() / "damaged.csv").write_bytes(content)
    try:
        [batch] = read_batches(path, "damaged.csv", FileReading())
    except InputError as error:
        message = str(error)
    else:
        message = "damaged.csv was read"
        assert batch.rows == len(batch.screened.kept) + len(batch.screened.rejected)
    assert "damaged.csv" in message
