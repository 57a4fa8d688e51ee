"""Forms of table that no step's own tests have."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.stats import lognorm

from fleetenv import InputError, export_indices
from fleetenv.assessment.monthly_model.options import MonthlyOptions
from fleetenv.assessment.monthly_model.series import line_up
from fleetenv.filters import parse_filters
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.at_age import read_at_age
from fleetenv.ingest.series.catch import read_catch, read_total_catch
from fleetenv.ingest.series.discards import read_with_discards
from fleetenv.ingest.series.given import TableFile
from fleetenv.ingest.series.headers import AGE, MATURITY, YEAR
from fleetenv.ingest.series.indices import read_indices
from fleetenv.ingest.series.input_table import read_input_table

AT_AGE = {"year": YEAR, "age": AGE, "mass": Column(), "maturity": MATURITY}


@pytest.fixture(params=["DataFrame", pytest.param("file", marks=pytest.mark.slow)])
def table(request, tmp_path):
    """A table from its lines, which are written with ` / ` between them."""

    def made(text):
        text = text.replace(" / ", "\n")
        if request.param == "DataFrame":
            return pd.read_csv(io.StringIO(text))
        (path := tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return path

    return made


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("Année,Captures (tonnes) / 2001,30 / 2002,50 / 2003,80", "t"),
        ("Ano,Capturas (miles de toneladas) / 2001,30 / 2002,50 / 2003,80", "kt"),
        ("year,catch_kt / 2001,30 / 2002,50 / 2003,80", "kt"),
        ("Year,Catch (10^3 t)¹ / 2001,30 / 2002,50 / 2003 (a),80†", "kt"),
        ("Season,Landings / 2001-02,30 / 2002-03,50 / 2003-04,80 / Average,53", ""),
        (",Year,Catch..kg. / 1,2001,30 / 2,2002,50 / 3,2003,80", "kg"),
        ("Hake,, / year,trawl,line / 2001,10,20 / 2002,20,30 / 2003,35,45", ""),
        ("year,Catch (trawl),Catch (line),TAC / 2001,30,,99 / 2002,20,30,99 / 2003,35,45,99", ""),
        ("year,trawl (t),line (kg) / 2001,10,20000 / 2002,20,30000 / 2003,35,45000", "t"),
        ("year,trawl,line,Total / 2001,10,20,30 / 2002,50,,50 / 2003,35,45,80", ""),
        ("year,trawl,line,Total / 2001,1,2,30 / 2002,5,3,50 / 2003,3,4,80", ""),
        ("Gear,2001,2002,2003,Mean / trawl,10,20,35,2 / line,20,30,45,3 / All,30,50,80,5", ""),
        ("year,fleet,catch / 2001,Total,30 / 2002,a,20 / 2002,b,30 / 2003,a,35 / 2003,b,45", ""),
        ("year,Reported,Unreported,total / 2001,10,20,30 / 2002,20,30,50 / 2003,35,45,80", ""),
        ("year,New Zealand,Japan / 2001,10,20 / 2002,20,30 / 2003,35,45", ""),
        ("year,a,All others,discards / 2001,10,20,1 / 2002,20,30,1 / 2003,35,45,1", ""),
        ("year,Landings,Discards,Total catch / 2001,25,5,30 / 2002,40,10,50 / 2003,70,10,80", ""),
        ("year,Landings,Angling,Total / 2001,25,5,30 / 2002,40,10,50 / 2003,70,10,80", ""),
        ("year,catch,Catch (a),Catch (b) / 2001,30,9,8 / 2002,50,9,8 / 2003,80,9,8", ""),
        ("year,Landings,Total / 2001,30,500 / 2002,50,700 / 2003,80,600", ""),
        ("year,a,b,Uptake (%) / 2001,10,20,75 / 2002,20,30,80 / 2003,35,45,95", ""),
        ("YearC,Decade,Qty_t / 2001,2000,30 / 2002,2000,50 / 2003,2000,80", "t"),
        ("year,a,b,final / 2001,10,20,True / 2002,20,30,True / 2003,35,45,False", ""),
        ("year,catch,unit / 2001,30,kg / 2002,50,kg / 2003,80,kg", "kg"),
        ("year,catch,unit / 2001,30,North / 2002,50,North / 2003,80,North", ""),
        ("year,area,catch / 2001,N,30 / 2002,N,20 / 2002,S,30 / 2003,N,35 / 2003,S,45", ""),
    ],
)
def test_a_catch_as_people_keep_it(table, text, unit):
    catch = read_total_catch(table(text))
    assert catch.by_year.to_dict() == {2001: 30, 2002: 50, 2003: 80}
    assert catch.label() == unit


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,fleet,catch / 2001,a,10 / 2001,b,20 / 2001,Total,45", "total is 45.*add up to 30"),
        ("year,a,b,Alle / 2001,10,20,30 / 2002,20,30,50 / 2003,35,45,80", "'Alle' equals the sum"),
        (
            "year,a,b,EU,c / 2001,3,2,5,9 / 2002,2,4,6,8 / 2003,3,5,8,7",
            "'EU' equals the sum of a and",
        ),
        ("year,fleet,catch,unit / 2001,a,10,t / 2001,b,500,kg", "in 't' and 'kg'"),
        ("year,Catch (observed),Catch (predicted) / 2001,10,12", "not seem to be a fleet"),
        ("year,a,b / 2001,10,20 / 2002,,30 / 2003,35,45", "no catch of a for 2002"),
        ("year,a,b / 2001,10,20 / 2002,20,30 / 2003,35,", "no catch of b for 2003"),
        ("year,1,2,3 / 2001,10,20,5 / 2002,20,30,5", "a column for each age"),
        ("year,Total trawl,Total line / 2001,10,5 / 2002,20,5", "not clear which is the whole"),
        ("year,Official landings,ICES landings / 2001,10,12", "not seem to be a fleet"),
        ("year,a,b,WG estimate (t) / 2001,10,12,25", "not seem to be a fleet"),
        ("year,Live weight,Landed weight / 2001,12,10", "not seem to be a fleet"),
        ("year,Tonnes,Value / 2001,10,1200", "not seem to be a fleet"),
        ("year,cpue / 2001,10 / 2002,20", "needs a column headed 'catch'"),
        ("year,Catch (kg/h) / 2001,10 / 2002,20", "needs a column headed 'catch'"),
        ("year,species,catch / 2001,cod,10 / 2001,hake,20", "cod and hake"),
        ("year,catch / 1990-1999,10 / 2000,20", "'1990-1999', which is not a number"),
        ("year,catch / 99,10 / 2000,20", "four digits"),
        ("year,catch / 2000,5k / 2001,20", "'5k'"),
    ],
)
def test_a_doubtful_catch_is_refused(table, text, message):
    with pytest.raises(InputError, match=message):
        read_total_catch(table(text))


def test_part_of_a_year_is_named(table):
    catch = read_total_catch(table("year,catch / 2001,30 / 2002 (Jan-Jun),20"))
    assert "'2002 (Jan-Jun)' was read as the whole of 2002" in catch.table.warnings[0]


def test_a_flag_of_quality_makes_no_fleet(table):
    catch = read_catch(table("year,catch,flag / 2001,30, / 2002,20,est"), "catch", ["fleet"])
    assert "fleet" not in catch.table.rows
    assert "'flag' was not used" in catch.table.warnings[0]


def test_one_table_as_catch_and_index_has_only_its_idle_column_named(table):
    both = table("year,catch,cpue,se_log,boats / 2001,30,2,.2,9 / 2002,20,1,.2,8")
    [warning] = export_indices(both, both, formats="jabba").warnings
    assert warning.endswith("the column 'boats' was not used.")


@pytest.mark.parametrize("wanted", [True, "TRUE"])
def test_a_filter_on_true_and_false(table, wanted):
    given = table("year,final / 2001,TRUE / 2002,FALSE / 2003,")
    read = read_input_table(given, "table", {"year": YEAR})
    assert list(read.filtered(parse_filters({"final": wanted}, None)).rows.year) == [2001]


def test_maturity_may_be_true_or_false():
    given = pd.DataFrame({"age": [1, 2], "maturity": [False, True]})
    assert list(read_input_table(given, "at_age", AT_AGE).rows.maturity) == [0, 1]


def test_a_unit_that_is_needed_must_be_known_and_agree_with_the_setting(table):
    assert read_total_catch(table("year,Catch (million lb) / 2001,1")).tonnes() == 453.59237
    with pytest.raises(InputError, match="'short tons', and this step needs a mass"):
        read_total_catch(table("year,Catch (short tons) / 2001,1")).tonnes()
    with pytest.raises(InputError, match="in kt, but the settings say tonnes"):
        read_total_catch(table("year,catch_kt / 2001,1")).label("tonnes")


@pytest.mark.parametrize(
    "text",
    [
        "year,catch,discards / 2001,30,5 / 2002,50,10",
        "Año,Desembarques (t),Descartes (kg) / 2001,25,5000 / 2002,40,10000 / Total,65,15000",
        ",2001,2002 / Landings,25,40 / Discards,5,10 / Total catch,30,50",
        "year,fleet,landings,discards / 2001,a,20,1 / 2001,b,5,4 / 2001,Total,25,5"
        " / 2002,a,30,10 / 2002,b,10,0",
    ],
)
def test_a_catch_and_its_discards(table, text):
    catch, parts = read_with_discards(table(text), "catch")
    assert catch.by_year.to_dict() == {2001: 30, 2002: 50}
    np.testing.assert_allclose(parts, [[25, 5], [40, 10]])
    assert "not used" not in " ".join(catch.table.warnings)


def test_discards_that_do_not_fit_the_catch_are_named(table):
    catch, _ = read_with_discards(table("year,catch,landings,discards / 2001,40,25,5"), "catch")
    assert catch.by_year[2001] == 40
    assert "do not add up to the catch in 2001" in catch.table.warnings[0]
    with pytest.raises(InputError, match="head it 'landings'"):
        read_with_discards(table("year,catch,discards / 2001,30,35"), "catch")


TRUE = lognorm(s=0.25, scale=400)
CV = TRUE.std() / TRUE.mean()


@pytest.mark.parametrize(
    "errors",
    [
        {"log SE": 0.25},
        {"SE (log)": 0.25},
        {"se": 0.25},
        {"var_log": 0.25**2},
        {"CV": CV},
        {"CV": f"{100 * CV}%"},
        {"CV....": 100 * CV},
        {"SE (%)": 100 * CV},
        {"Std. Error": 400 * CV},
        {"se_index": 400 * CV},
        {"variance": (400 * CV) ** 2},
        {"lwr": TRUE.ppf(0.025), "upr": TRUE.ppf(0.975)},
        {"Lower 90%": TRUE.ppf(0.05), "Upper 90%": TRUE.ppf(0.95)},
        {"lci": 400 * (1 - 1.96 * CV), "uci": 400 * (1 + 1.96 * CV)},
    ],
    ids=" ".join,
)
def test_each_way_to_give_an_error(errors):
    given = pd.DataFrame({"year": [2001, 2002], "index": 400, **errors})
    np.testing.assert_allclose(read_indices(given).tables["index"].se_log, 0.25, rtol=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "year,trawl,trawl_se_log,line,SE log line / 2001,3,.1,5,.2 / 2002,4,.1,6,.2",
        "survey,year,Biomass (t),se_log / trawl,2001,3,.1 / trawl,2002,4,.1"
        " / line,2001,5,.2 / line,2002,6,.2",
        ",2001,2002 / trawl,3,4 / trawl se_log,.1,.1 / line,5,6 / line se_log,.2,.2",
    ],
)
def test_several_indices_in_one_table(table, text):
    found = read_indices(table(text)).tables
    assert {
        name: rows[["index", "se_log"]].to_numpy().tolist() for name, rows in found.items()
    } == {
        "trawl": [[3, 0.1], [4, 0.1]],
        "line": [[5, 0.2], [6, 0.2]],
    }


def test_other_columns_are_named_and_are_no_indices(table):
    found = read_indices(table("year,cpue,nominal cpue,depth,foo / 2001,3,2,90,7 / 2002,4,3,80,9"))
    assert list(found.tables) == ["index"]
    assert "'nominal cpue', 'depth' and 'foo' were not used" in found.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "year,CPUE,Standardized CPUE / 2001,70,3 / 2002,90,4",
        "year,CPUE (nominal),CPUE (standardised) / 2001,70,3 / 2002,90,4",
        "year,Obs,Standardized,CV / 2001,70,3,.2 / 2002,90,4,.2",
        "year,biomass,cpue / 2001,70,3 / 2002,90,4",
        "year,cpue,cpue_scaled / 2001,3,.9 / 2002,4,1.1",
        "year,seas,index,obs,se_log / 2001,7,2,3,.2 / 2002,7,2,4,.2",
        "year,Mean,Lower,Upper / 2001,3,2,4.5 / 2002,4,2,8",
        "year,index,se_log,lower,upper,var / 2001,3,.2,2,5,cpue / 2002,4,9,0,Inf,cpue",
        "year,index,cv,lower_80,upper_80,lower_95,upper_95 / 2001,3,.2,2,5,1,6 / 2002,4,.2,2,5,1,6",
        "year,index,effort_h,effort_days,age,x1,x2 / 2001,3,90,9,3.5,7,8 / 2002,4,80,8,3.7,5,6",
        "year,trawl,final / 2001,3,True / 2002,4,False",
    ],
)
def test_the_index_among_other_columns(table, text):
    [rows] = read_indices(table(text)).tables.values()
    assert list(rows["index"]) == [3, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,Abundance,Biomass,CV / 2001,70,3,.2", "could each be the index"),
        ("year,Mean kg per tow,Positive / 2001,70,30", "could each be the index"),
        ("year,Biomass (kt),SE (t) / 2001,120,200", "in one unit"),
        ("year,index,units / 2001,1200,t / 2002,1.1,kt", "in one unit"),
    ],
)
def test_a_doubtful_index_is_refused(table, text, message):
    with pytest.raises(InputError, match=message):
        read_indices(table(text))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("year,survey,index / 1991,a,9 / 1992,a,8 / 1993,b,2 / 1994,b,1", "a and b were joined"),
        ("year,index,cv / 2001,9,.2 / 2002,8,25 / 2003,7,.3", "a CV of 25"),
    ],
)
def test_a_doubt_about_an_index_is_named(table, text, warning):
    assert warning in read_indices(table(text)).warnings[0]


def test_brackets_tell_indices_apart(table):
    found = read_indices(table("year,CPUE (trawl),CPUE (line) / 2001,3,5 / 2002,4,6")).tables
    assert [list(rows["index"]) for rows in found.values()] == [[3, 4], [5, 6]]


def test_what_is_exported_is_read_back(tmp_path):
    given = {
        "cpue": pd.DataFrame({"year": [2001, 2003], "Index (n/h)": [1.2, 0.8], "se_log": 0.2}),
        "survey": pd.DataFrame(
            {"year": [2002, 2003], "index": [50, 70], "cv": 0.3, "timing": 0.25}
        ),
    }
    export = export_indices(given)
    for name, text in (export.files | {"indices.csv": export.indices.to_csv(index=False)}).items():
        (tmp_path / name).write_text(text)
    for name, errors in {
        "indices.csv": True,
        "ss3_indices.dat": True,
        "casal2_observations.csl2": True,
        "jabba_cpue.csv": True,
        "sam_survey.dat": False,
        "spict.R": False,
    }.items():
        se_log = tmp_path / "jabba_se.csv" if "jabba" in name else None
        found = read_indices({"file": TableFile(tmp_path / name, se_log=se_log)})
        rows = pd.concat(found.tables, names=["name"]).dropna(subset="index").reset_index("name")
        assert list(rows.name) == list(export.indices.name)
        columns = ["year", "index", "se_log"] if errors else ["year", "index"]
        np.testing.assert_allclose(rows[columns], export.indices[columns], rtol=1e-6)
        assert "jabba" in name or rows.timing.iloc[-1] == pytest.approx(0.25)


@pytest.mark.parametrize(
    "text",
    [
        "Year/Age,Age 1,Age 2,3+ / 2001,1,2,3 / 2002,4,5,6",
        "Año,Edad 1,Edad 2,+gp,Total / 2001,1,2,3,6 / 2002,4,5,6,15",
        ",X2001,X2002 / 1,1,4 / 2,2,5 / 3 and over,3,6 / Total,6,15",
        "year,2001,2002 / 1,1,4 / 2,2,5 / +gp,3,6",
    ],
)
def test_a_matrix_with_a_plus_group(table, text):
    read = read_input_table(table(text), "ages", AT_AGE, ["year", "age", "mass"])
    matrix = read.rows.pivot(index="year", columns="age", values="mass")
    assert matrix.to_dict("split") == {
        "index": [2001, 2002],
        "columns": [1, 2, 3],
        "data": [[1, 2, 3], [4, 5, 6]],
    }
    assert read.plus_group == 3


def test_a_matrix_that_could_be_maturity_must_be_named(table):
    matrix = table("year,1,2,3 / 2001,0,0.5,1 / 2002,0.1,0.6,1")
    with pytest.raises(InputError, match="does not say of what"):
        read_at_age(matrix, "at_age", AT_AGE)
    [read] = read_at_age({"maturity": matrix}, "at_age", AT_AGE)
    assert read.rows.maturity.sum() == pytest.approx(3.2)


def test_quantities_down_the_side_and_a_share_in_percent(table):
    given = table("age,1,2,3 / mass,0.1,0.2,0.4 / Maturity (%),0,50,100")
    [read] = read_at_age(given, "at_age", AT_AGE)
    assert read.rows.to_numpy().tolist() == [[1, 0.1, 0], [2, 0.2, 0.5], [3, 0.4, 1]]


def test_months_across_the_top():
    months = pd.date_range("2001", periods=12, freq="MS").strftime("%b")
    wide = pd.DataFrame(np.arange(1.0, 37).reshape(3, 12), [2001, 2002, 2003], months)
    rows = line_up(wide, wide / 10, MonthlyOptions.model_construct()).table
    assert list(rows.catch) == list(range(1, 37))
    assert list(rows.month) == [*range(1, 13)] * 3


@pytest.mark.parametrize(
    ("form", "matrix"),
    [
        ("2 / .1 .2 .3", [[0.1, 0.2, 0.3]] * 2),
        ("3 / 0.2", [[0.2] * 3] * 2),
        ("5 / 1 / 2", [[1] * 3, [2] * 3]),
    ],
)
def test_the_short_forms_of_a_lowestoft_matrix(table, form, matrix):
    [read] = read_at_age({"mass": table(f"Title / 1 5 / 2001 2002 / 1 3 / {form}")}, "at", AT_AGE)
    assert read.rows.pivot(index="year", columns="age", values="mass").to_numpy().tolist() == matrix


def test_a_lowestoft_tuning_file_is_divided_by_its_effort(table):
    given = table("Title / 101 / Trawl Q3 / 2001 2002 / 1 1 0.5 0.75 / 1 2 / 2 10 4 / 4 -1 8")
    schema = {"series": Column("text"), "year": YEAR, "age": AGE, "index": Column()}
    rows = read_input_table(given, "survey", schema, schema).rows
    np.testing.assert_array_equal(rows["index"], [5, 2, np.nan, 2])
    assert set(zip(rows.series, rows.timing, strict=True)) == {("Trawl Q3", 0.625)}


def test_a_lowestoft_file_with_a_row_too_few(table):
    with pytest.raises(InputError, match="line 3: these years call for 3 rows"):
        read_at_age(table("Title / 1 2 / 2001 2003 / 1 2 / 1 / 5 6 / 7 8"), "at_age", AT_AGE)


def test_a_title_above_a_blank_corner(tmp_path):
    (path := tmp_path / "mass.csv").write_text("Mass at age\n,1,2,3\n2001,1,2,3\n2002,4,5,6\n")
    rows = read_input_table(path, "mass", AT_AGE, ["year", "age", "mass"]).rows
    assert rows.groupby("year").mass.sum().to_dict() == {2001: 6, 2002: 15}


def test_a_class_with_a_bad_label_is_not_lost(table):
    with pytest.raises(InputError, match="'young' is neither"):
        read_input_table(table("year,young,2,3 / 2001,1,2,3"), "mass", AT_AGE, ["age", "mass"])
