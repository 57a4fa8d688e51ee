import io

import numpy as np
import pandas as pd
import pytest

from fleetenv import InputError, export_indices

INDEX = pd.DataFrame(
    {
        "year": [2001, 2002, 2003, 2004],
        "index": [1.2, np.nan, 1.0, 0.8],
        "se_log": [0.1, np.nan, 0.2, 0.3],
    }
)


def lines(name, indices=INDEX, **settings):
    return export_indices(indices, **settings).files[name].splitlines()


def test_stock_synthesis_gets_log_errors_months_and_no_row_for_a_missing_year():
    written = lines("ss3_indices.dat", ss3={"fleets": 2, "numbers": {"cpue": 2}})
    assert [line.partition(" #")[0] for line in written if line[0] != "#"] == [
        "2 1 0 0",
        "2001 7 2 1.2 0.1",
        "2003 7 2 1 0.2",
        "2004 7 2 0.8 0.3",
        "-9999 1 1 1 1",
    ]


def test_jabba_gets_tables_with_the_same_rows():
    catch = pd.DataFrame({"year": range(2000, 2005), "catch": 50})
    files = export_indices(INDEX, catch).files
    cpue, se, catches = (
        pd.read_csv(io.StringIO(files[f"jabba_{k}.csv"])) for k in ("cpue", "se", "catch")
    )
    assert cpue.Year.tolist() == se.Year.tolist() == catches.Year.tolist() == catch.year.tolist()
    np.testing.assert_array_equal(se.cpue, [np.nan, 0.1, np.nan, 0.2, 0.3])


def test_spict_gets_relative_errors_and_decimal_years():
    text = "\n".join(lines("spict.R", timing={"cpue": 0.25}))
    assert "stdevfacI = list(c(0.5, 1, 1.5))" in text
    assert "timeI = list(c(2001.25, 2003.25, 2004.25))" in text


def test_casal2_gets_cvs():
    written = lines("casal2_observations.csl2")
    table = np.loadtxt(written[written.index("table obs") + 1 : -1])
    np.testing.assert_allclose(table[:, 2], [0.1003, 0.2020, 0.3069], atol=5e-5)


def test_sam_gets_every_year():
    assert lines("sam_survey.dat")[3:] == [
        "2001 2004",
        "1 1 0 1",
        "-1 -1",
        "1 1.2",
        "1 -1",
        "1 1",
        "1 0.8",
    ]


def test_extra_error_is_added_in_quadrature():
    assert export_indices(INDEX, extra_se=0.4).indices.se_log.iloc[-1] == pytest.approx(0.5)


def test_a_name_cannot_become_a_formula_or_code():
    files = export_indices({'=1+1"); quit("': INDEX}).files
    assert files["jabba_cpue.csv"].startswith("Year,index_1_1_quit\n")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (INDEX.fillna({"index": 0, "se_log": 0.1}), "zero or negative in 2002"),
        (INDEX.drop(columns="se_log"), "no standard error"),
        (INDEX.assign(year=[1, 1, 2, 3]), "row 2: it repeats the year"),
    ],
)
def test_an_unusable_index_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        export_indices(table)


def test_an_export_names_its_files_and_draws_the_errors_that_it_wrote():
    export = export_indices(INDEX, formats="spict", extra_se=0.2)
    assert "Their text is in `files`: spict.R." in " ".join(repr(export).split())
    [axes] = export.plot().axes
    assert axes.lines[0].get_xydata().tolist() == [[2001, 1.2], [2003, 1.0], [2004, 0.8]]
    (_, lower), (_, upper) = axes.collections[0].get_segments()[1]
    assert np.log([lower, upper]) == pytest.approx(np.array([-1.96, 1.96]) * np.sqrt(0.08))
