"""The index by quarter, and its way into the exports."""

import io

import numpy as np
import pandas as pd
import pytest
from support.fisheries import canonical

from fleetenv import InputError, export_indices, standardise_cpue

TRUTH = np.array([[1, 3, 2, 1], [2, 5, 2, 1], [0.5, 2, 3, 1]])
QUARTERS = pd.DataFrame(
    {"year": np.repeat([2001, 2002], 4), "quarter": [1, 2, 3, 4] * 2, "index": np.arange(1.0, 9)}
).assign(se_log=0.2)


def hauls(rows=3000):
    """Simulated: the better vessels fish mostly in the second half of the year."""
    random = np.random.default_rng(0)
    year, month = random.integers(2001, 2004, rows), random.integers(1, 13, rows)
    vessel = random.integers(0, 6, rows) + 2 * (month > 6)
    catch = TRUTH[year - 2001, (month - 1) // 3] * 1.3**vessel * random.gamma(50, 0.02, rows)
    return pd.DataFrame(
        {"year": year, "month": month, "vessel": vessel, "effort": 1.0, "catch": catch}
    )


@pytest.mark.parametrize("season", ["year", "month", "quarter", "s(month)", "year:quarter"])
def test_each_quarter_has_its_own_value_however_the_model_has_the_season(season):
    table = standardise_cpue(
        hauls(), f"vessel + {season}", "gamma", period="quarter"
    ).index_by_period
    np.testing.assert_allclose(table["index"], canonical(TRUTH.ravel()), rtol=0.03)


def test_a_quarter_with_no_records_has_no_value():
    frame = hauls().query("year != 2002 or month > 3")
    table = standardise_cpue(frame, "vessel + month", "gamma", period="quarter").index_by_period
    assert (
        table["index"].isna().tolist()
        == (table.records == 0).tolist()
        == [n == 4 for n in range(12)]
    )


def test_each_program_gets_the_quarters_in_its_own_way():
    yearly = pd.DataFrame({"year": [2001, 2002], "index": [10, 20], "se_log": 0.3})
    files = export_indices({"cpue": QUARTERS[::-1], "survey": yearly}).files
    assert "2001 2.5 1 1 0.2 # cpue\n2001 5.5 1 2 0.2" in files["ss3_indices.dat"]
    assert "timeI = list(c(2001.125, 2001.375, 2001.625, 2001.875, 2002.125" in files["spict.R"]
    jabba = pd.read_csv(io.StringIO(files["jabba_cpue.csv"]), index_col="Year")
    assert jabba.loc[2002].to_dict() == {
        "cpue_q1": 5,
        "cpue_q2": 6,
        "cpue_q3": 7,
        "cpue_q4": 8,
        "survey": 20,
    }
    assert "cpue_q2\n2001 2002\n1 1 0.375 0.375\n-1 -1\n1 2\n1 6\n" in files["sam_survey.dat"]
    assert files["casal2_observations.csl2"].count("selectivities cpue_sel") == 4


def test_quarters_that_cannot_be_exported_are_refused():
    with pytest.raises(InputError, match="no one timing"):
        export_indices(QUARTERS, timing={"cpue": 0.5})
    with pytest.raises(InputError, match="not 1, 2, 3 or 4"):
        export_indices(QUARTERS.assign(quarter=QUARTERS.quarter + 1))


@pytest.mark.parametrize(
    ("models", "name"),
    [
        ('period = "quarter"', "cpue"),
        ('[cpue.series.a]\n[cpue.series.b]\nperiod = "quarter"', "cpue:b"),
        ('[cpue.compare.b]\nformula = "vessel"\nfamily = "gamma"\nperiod = "quarter"', "cpue:b"),
    ],
)
@pytest.mark.slow
def test_a_projects_quarters_reach_its_exports(tmp_path, cli, models, name):
    hauls().to_csv(tmp_path / "log.csv", index=False)
    (tmp_path / "fleetenv.toml").write_text(
        f'[logbook]\nfiles = "log.csv"\n[export]\nindices = "{name}"\n'
        f'[cpue]\nformula = "vessel"\nfamily = "gamma"\ndiagnostics = false\n{models}\n'
    )
    assert cli("run", tmp_path).status == 0
    exported = pd.read_csv(tmp_path / "results/export/indices.csv")
    np.testing.assert_allclose(exported["index"], canonical(TRUTH.ravel()), rtol=0.03)
