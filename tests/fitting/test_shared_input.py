"""Every model treats its catch and index tables in the same way. Nothing here is fitted."""

import numpy as np
import pandas as pd
import pytest

from fleetenv.assessment.aspm.inputs import read_inputs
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
