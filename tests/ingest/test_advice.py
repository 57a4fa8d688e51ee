"""Following a message's advice mends the fault, even where the table has no settings."""

import pytest
from support import small_logbook

from fleetenv import InputError, read_logbook
from fleetenv.ingest.series.yearly import read_yearly


def test_a_series_with_two_readings_is_told_how_to_settle_them_in_the_file(tmp_path):
    (path := tmp_path / "index.csv").write_text("year;index\n2001;1,234\n2002;2,500\n")
    with pytest.raises(InputError, match=r"write it as '1,2340'.*For a logbook or survey, set"):
        read_yearly(path, ["index"])
    path.write_text("year;index\n2001;1,2340\n2002;2,500\n")
    assert list(read_yearly(path, ["index"])["index"]) == [1.234, 2.5]


def test_a_series_in_an_unknown_code_page_is_told_to_save_as_utf8(tmp_path):
    text = "year,catch,note\n2001,5,Звезда\n"
    (path := tmp_path / "catch.csv").write_text(text, encoding="cp1251")
    with pytest.raises(InputError, match="Save the file as UTF-8 or, for a logbook or survey"):
        read_yearly(path, ["catch"])
    path.write_text(text, encoding="utf-8")
    assert list(read_yearly(path, ["catch"]).catch) == [5]


def test_files_that_give_the_same_cause_share_one_note(tmp_path):
    for seed, above in enumerate(["Hauls\n", "Hauls\n", "Hauls\n", "Hauls\n\n"]):
        text = above + small_logbook(20, seed).to_csv(index=False)
        (tmp_path / f"log{seed}.csv").write_text(text)
    warnings = read_logbook(tmp_path / "log*.csv").warnings
    assert [warning for warning in warnings if "header is on" in warning] == [
        "log0.csv: the header is on line 2; 1 line above it went unread. "
        "The same goes for log1.csv and log2.csv.",
        "log3.csv: the header is on line 3; 1 line above it went unread.",
    ]
