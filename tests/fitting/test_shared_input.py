"""Every model treats its catch and index tables in the same way. Nothing here is fitted."""

import numpy as np
import pandas as pd
import pytest

from fleetenv.assessment.aspm.inputs import read_inputs
from fleetenv.assessment.fitting.checks import determined
from fleetenv.assessment.fitting.series import far_above_recent_catch, unseen_decline
from fleetenv.assessment.fitting.workflow import Explanation, judge
from fleetenv.assessment.monthly_model import series as monthly
from fleetenv.assessment.monthly_model.options import MonthlyOptions
from fleetenv.assessment.production import series as production
from fleetenv.assessment.production.options import ProductionOptions
from fleetenv.assessment.two_period import series as two_period
from fleetenv.assessment.two_period.options import TwoPeriodOptions

STOCK = pd.DataFrame({"year": range(2001, 2011), "catch": 50.0, "cpue": np.linspace(2, 1, 10)})
CATCH, CPUE = STOCK[["year", "catch"]], STOCK[["year", "cpue"]]
BY_PERIOD = pd.concat([CATCH.assign(period=period) for period in ("winter", "summer")])


def production_warnings(catch, index):
    return production.line_up(catch, index, ProductionOptions()).warnings


def aspm_warnings(catch, index):
    return read_inputs(catch, index).warnings


def two_period_warnings(catch, index):
    options = TwoPeriodOptions(
        periods=["winter", "summer"],
        first_period_months=4,
        loss_rate=1.2,
        indices={"index": {"period": "summer"}},
    )
    return two_period.line_up(catch, {"index": index}, options).warnings


@pytest.mark.parametrize("warnings", [production_warnings, aspm_warnings])
def test_one_table_for_catch_and_index_names_only_the_column_that_neither_uses(warnings):
    assert warnings(STOCK, STOCK) == ()
    table = STOCK.assign(remark="checked")
    [warning] = warnings(table, table)
    assert "the column 'remark' was not used" in warning


def test_one_table_for_monthly_catch_and_cpue_names_a_spare_column_once():
    table = STOCK.merge(pd.DataFrame({"month": range(1, 13)}), how="cross").assign(remark="checked")
    [warning] = monthly.line_up(table, table, MonthlyOptions.model_construct()).warnings
    assert "the column 'remark' was not used" in warning


@pytest.mark.parametrize(
    ("warnings", "catch"),
    [(production_warnings, CATCH), (aspm_warnings, CATCH), (two_period_warnings, BY_PERIOD)],
)
def test_an_index_in_numbers_is_not_taken_for_biomass_in_silence(warnings, catch):
    assert warnings(catch, CPUE.rename(columns={"cpue": "CPUE (kg per hook)"})) == ()
    [warning] = warnings(catch, CPUE.rename(columns={"cpue": "CPUE (fish per hook)"}))
    assert "counts fish, and is fitted as if it followed biomass" in warning


@pytest.mark.parametrize("name", ["longline", "longline_survey"])
def test_only_the_setting_makes_an_index_a_survey(name):
    def last_values(**settings):
        options = ProductionOptions(creep={"percent": 10}, **settings)
        return production.line_up(CATCH, {"trawl": CPUE, name: CPUE}, options).index.iloc[-1]

    assert last_values().tolist() == pytest.approx([1.1**-9, 1.1**-9])
    assert last_values(surveys=name).tolist() == pytest.approx([1.1**-9, 1])


@pytest.mark.parametrize(
    ("last_catches", "said"),
    [
        ([50, 0, 50], "is 0 in 2009, between years of large catches"),
        ([50, 50, 12], "in 2010 is under a third"),
        ([50, 50, 0], "in 2010 is under a third"),
        ([5, 0, 5], None),
        ([20, 0, 0], None),
    ],
)
def test_a_catch_that_may_be_unknown_or_unfinished_is_named(last_catches, said):
    warnings = production_warnings(CATCH.assign(catch=[50] * 7 + last_catches), CPUE)
    assert [said in warning for warning in warnings] == ([True] if said else [])


@pytest.mark.parametrize(
    ("factor", "said"),
    [
        (1000, "are one series in 2001–2010"),
        (1.15 ** np.arange(10), "drift apart: 'a' and 'b' (3.5-fold from 2001 to 2010)"),
        (np.tile([0.6, 1.5], 5), None),
    ],
)
def test_two_indices_that_repeat_or_contradict_each_other_are_named(factor, said):
    warnings = production_warnings(CATCH, {"a": CPUE, "b": CPUE.assign(cpue=CPUE.cpue * factor)})
    assert [said in warning for warning in warnings] == ([True] if said else [])


def test_a_monthly_catch_that_changes_its_unit_is_named():
    table = STOCK.merge(pd.DataFrame({"month": range(1, 13)}), how="cross")
    table.loc[table.year > 2008, "catch"] *= 1000
    [warning] = monthly.line_up(table, None, MonthlyOptions.model_construct()).warnings
    assert "30-fold in 2009" in warning


@pytest.mark.parametrize(("rise_at_bound", "rests_on_it"), [(0.3, True), (5, False)])
def test_an_interval_that_only_a_bound_ends_passes_with_a_warning(rise_at_bound, rests_on_it):
    points = {"parameter": "K", "value": [100, 200, 500], "rise": [5, 0, rise_at_bound]}
    check = determined(pd.DataFrame(points), ["K"], {"K": (100, 500)})
    verdict = judge([check], None, [], lambda _: Explanation())
    assert verdict.accepted
    assert ["give K no upper limit" in w for w in verdict.warnings] == [True] * rests_on_it


@pytest.mark.parametrize(
    ("early_index_ends", "known", "warns"),
    [
        (2005, ["K", "q_change_late_2008"], True),
        (2006, [], False),
        (2005, ["q_late"], False),
    ],
)
def test_heavy_fishing_that_no_index_links_to_today_is_named(early_index_ends, known, warns):
    catch = pd.Series([300] * 4 + [50] * 6, STOCK.year)
    cpue = STOCK.set_index("year").cpue
    index = pd.DataFrame({"early": cpue.loc[:early_index_ends], "late": cpue.loc[2006:]})
    assert ["before 2006" in w for w in unseen_decline(index, catch, known)] == [True] * warns
    assert not unseen_decline(index, catch.clip(upper=60), known)


def test_advice_of_over_twice_the_recent_catch_is_named():
    catch = pd.Series([900, 40, 50, 60, np.nan], range(2001, 2006))
    assert not far_above_recent_catch(99, catch)
    assert "twice the mean catch of 2002–2004, 50" in far_above_recent_catch(101, catch)[0]


def test_a_missing_error_is_the_indexs_largest():
    index = CPUE.assign(se_log=[np.nan, 0.3] + [0.1] * 8)
    series = production.line_up(CATCH, index, ProductionOptions())
    assert series.se_log["index"].tolist() == [0.3, 0.3] + [0.1] * 8
    assert "no standard error in 2001" in series.warnings[0]
