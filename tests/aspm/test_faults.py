"""Tables and settings that do not match. None of this compiles a model."""

import numpy as np
import pandas as pd
import pytest
from support.aspm import SMALL, SPECIES, settings, simulate, small

from fleetenv import InputError, fit_aspm

TABLES = small().tables
BIOLOGY = pd.DataFrame({"age": range(9), "weight_start": range(1, 10), "weight_mid": range(2, 11)})


def changed(name, change):
    return TABLES | {name: change(TABLES.get(name, BIOLOGY))}


def with_series(name, **own):
    return {"series": SMALL["series"] | {name: own}}


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        (
            "catch",
            lambda t: t[~t.year.isin([1990, 1991])],
            "fleet0, shallow, region0 for 1990–1991",
        ),
        ("catch", lambda t: pd.concat([t, t.head(5).assign(fleet="line")]), "line.* for 1986–2004"),
        ("catch", lambda t: pd.concat([t, t.head(1)]), "row 25: it repeats"),
        ("catch", lambda t: pd.concat([t, t.assign(species="all")]), "gives a catch twice"),
        ("catch", lambda t: t.assign(catch=-t.catch), "catch is negative"),
        ("catch", lambda t: t.assign(catch=t.catch.shift()), "row 1: catch is empty"),
        ("catch", lambda t: t.assign(catch=0), "no catch of shallow above zero"),
        ("catch", lambda t: t.assign(species="shalow"), "'shalow' is not among.*'shallow'"),
        ("catch", lambda t: t.assign(fleet=["fleet0", "Fleet0"] * 12), "'fleet0' and 'Fleet0'"),
        ("catch", lambda t: t.assign(fleet="trawl"), "'fleet0' is not a known fleet for series"),
        ("indices", lambda t: t.assign(year=t.year + 50), "no value in the years.*1981–2004"),
        ("indices", lambda t: t.assign(index=0), "zero or negative in 1981–2004"),
        ("ages", lambda t: t.replace("fleet0", "trawl"), r"'trawl' matches no fleet.*\(fleet0\)"),
        ("ages", lambda t: t.assign(year=t.year - 50), "no year of the catch, 1981–2004"),
        (
            "ages",
            lambda t: t.assign(age=t.age + 2),
            "has age 9–10, but the model's plus group is 8",
        ),
        ("ages", lambda t: t[t.age != 4], "no row for age 4"),
        ("ages", lambda t: t[t.series != "fleet0"], "can show age50_fleet0 and width_fleet0"),
        ("lengths", lambda t: t.assign(length=10 * t.length), "from 100 to 750.*unit of linf"),
        ("ageing_error", lambda t: t[t.age != 3], "no readings of age 3"),
        ("biology", lambda t: t[t.age > 1], "no row for age 0–1 of shallow"),
        ("biology", lambda t: t.assign(maturity=50), "Give a share, not a percentage"),
        ("biology", lambda t: t.assign(weight_mid=t.weight_mid / 1000), "both weights in one unit"),
    ],
)
def test_tables_that_do_not_match_are_named(name, change, message):
    with pytest.raises(InputError, match=message):
        fit_aspm(**changed(name, change), **SMALL)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fixed": {"steepnes": 0.7}}, "Did you mean 'steepness'"),
        ({"fixed": {"steepness": 1.2}}, "above 0.2 and at most 1"),
        ({"priors": {"M": {"mean": 0.3, "sd": 0.1}}}, "M is fixed, so it cannot have a prior"),
        ({"priors": {"K": {"mean": 3, "sd_log": 0.1}}}, "a prior is { median, sd_log } or"),
        ({"selectivity": {"fleet": {}}}, "Did you mean 'fleet0'"),
        ({"selectivity": {"fleet0": {"periods": [[1950, 1960]]}}}, "1950–1960 of 'fleet0' lies"),
        ({"recruitment_years": [1970, 2000]}, "within the catch's, 1981–2004"),
        ({"future_recruitment": [1990, 2010]}, "within 1982–2004"),
        (with_series("cpue", weight=2), "Did you mean 'cpue0'"),
        (with_series("cpue0", regions="north"), "'north' is not a known region"),
        (with_series("cpue0", q_changes=1981), "cannot change in 1981"),
        (with_series("cpue0", extra_variance=False), "has no cv in 1981–2004"),
        ({"sensitivities": {"a": {"fixed": {"h": 1}}}}, "Sensitivity 'a': 'h' is not a known"),
        ({"profiles": "r"}, "'r' is not a known parameter"),
    ],
)
def test_settings_that_do_not_match_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        fit_aspm(**TABLES, **SMALL | changes)


def test_what_is_left_out_is_named(model):
    tables = {
        n: t.assign(year=t.year.replace(2004, 2010)) if n in ("indices", "ages") else t
        for n, t in TABLES.items()
    }
    tables["lengths"] = tables["lengths"].assign(year=tables["lengths"].year + 2)
    said = " ".join(model(tables).warnings)
    assert "Index 'cpue0' lies outside the years of the catch in 2010" in said
    assert "Series 'fleet0' of ages lies outside the years of the catch in 2010" in said
    assert "of lengths repeats its ages in 1987–1988" in said


def test_percentages_and_a_marked_plus_group_read_as_proportions(model):
    ages = TABLES["ages"].assign(age=TABLES["ages"].age.astype(str).replace("8", "8+"))
    typed = ages.assign(Percent=100 * ages.proportion).drop(columns="proportion")
    np.testing.assert_allclose(
        model(TABLES | {"ages": typed}).data.compositions.observed,
        model(TABLES).data.compositions.observed,
    )


def test_the_longest_name_for_a_parameter_prevails(model):
    setup = model(
        TABLES,
        fixed={"age50": 2, "age50_survey": 1, "width": 1},
        priors={"width_survey": {"median": 3, "sd_log": 1}},
    )
    fixed = {p.name: float(p.start) for p in setup.named.parts if p.fixed}
    assert fixed == {"age50_fleet0": 2, "age50_survey": 1, "width_fleet0": 1}


def test_theta_walks_only_where_the_split_is_unknown_and_fishing_has_begun(model):
    tables = simulate(tuple(SPECIES), regions=2, years=6, combined_years=3).tables
    catch = tables["catch"]
    tables["catch"] = catch[(catch.region == "region0") | (catch.year > 1981)]
    setup = model(tables, **settings(tuple(SPECIES)))
    assert [c[1:3] for c in setup.catches.components][:2] == [
        ("deep", "region0"),
        ("deep", "region1"),
    ]
    steps = [[0, 0, 1, 0], [0, 1, 1, 1], [0, 1, 1, 1], [0, 0, 0, 0], [0, 0, 0, 0]]
    np.testing.assert_array_equal(setup.data.catches.theta_used, steps)
    assert "before the first record of: fleet0, deep, region1" in " ".join(setup.warnings)
    with pytest.raises(InputError, match="only combined catches in 1981–1983"):
        model(tables, **settings(tuple(SPECIES)), fit_catch=False)


def test_a_fault_in_a_file_gets_its_line_and_status_2(tmp_path, cli):
    (tmp_path / "catch.csv").write_text("year;catch\n2001;1,5\n2002;much\n2003;2,5\n")
    (tmp_path / "cpue.csv").write_text("year,index\n2001,3\n2002,2\n")
    (tmp_path / "fleetenv.toml").write_text('[aspm]\ncatch = "catch.csv"\nindices = "cpue.csv"\n')
    cli("run", tmp_path).refused("catch.csv, line 3", "'much'")
