import io

import numpy as np
import pandas as pd
import pytest
from support import small_logbook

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


def test_a_cv_is_an_error():
    index = pd.DataFrame({"year": [2001, 2002], "index": 1.0, "cv": [0.3, 0.6]})
    se_log = export_indices(index, extra_se=0.15).indices.se_log
    np.testing.assert_allclose(se_log, [0.330, 0.574], atol=5e-4)


def test_each_index_has_its_own_unit_and_other_fleets_keep_theirs():
    indices = {
        "cpue": INDEX.rename(columns={"index": "CPUE (n/1000 hooks)"}),
        "survey": INDEX.rename(columns={"index": "biomass_t"}),
        "pots": INDEX,
    }
    settings = {"units": {"pots": "numbers"}, "ss3": {"numbers": {"cpue": 4}}}
    assert lines("ss3_indices.dat", indices, **settings)[1:5] == [
        "# Keep your own row for fleet 1 here.",
        "2 1 0 0",
        "3 0 0 0",
        "4 0 0 0",
    ]
    written = lines("casal2_observations.csl2", indices, **settings)
    kinds = [line.split()[1] for line in written if line.startswith("type")]
    assert kinds == ["abundance", "biomass", "abundance"]


def test_a_survey_a_year_past_the_catch_reaches_spict_and_is_named_for_jabba():
    export = export_indices(INDEX, pd.Series(50, range(2001, 2004)))
    assert "timeC = c(2001, 2002, 2003)" in export.files["spict.R"]
    assert "2004.5))" in export.files["spict.R"]
    assert "2004" not in export.files["jabba_cpue.csv"]
    assert "leave out the indices of 2004" in export.warnings[-1]


def test_a_catch_of_zero_is_written_as_a_small_one():
    export = export_indices(INDEX, pd.Series([50, 0, 20, 30], range(2001, 2005)))
    assert "obsC = c(50, 0.2, 20, 30)" in export.files["spict.R"]
    assert "2002,0.2\n" in export.files["jabba_catch.csv"]
    assert "zero in 2002" in export.warnings[-1]


@pytest.mark.slow
def test_a_project_exports_a_survey_in_kg_beside_a_logbook_in_numbers(tmp_path, cli):
    records = small_logbook(300)
    records.assign(catch=records.catch.round()).to_csv(tmp_path / "log.csv", index=False)
    tows = records.drop(columns="effort").assign(swept_area=0.05)
    tows.to_csv(tmp_path / "tows.csv", index=False)
    (tmp_path / "fleetenv.toml").write_text(
        '[logbook]\nfiles = "log.csv"\nunits = { catch = "numbers" }\n'
        '[survey]\nfiles = "tows.csv"\nunits = { catch = "kg" }\n'
        '[cpue]\nformula = "year"\ndiagnostics = false\n[density]\n'
        '[export]\nindices = ["cpue", "survey"]\n'
    )
    assert cli("run", tmp_path).status == 0
    written = (tmp_path / "results/export/ss3_indices.dat").read_text().splitlines()
    assert written[1:3] == ["1 0 0 0", "2 1 0 0"]
