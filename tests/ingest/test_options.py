"""The options that `read_logbook` shares with `[logbook]`. The rows are invented."""

import pandas as pd
import pytest

from fleetenv import InputError
from fleetenv.ingest.logbook.step import LogbookSettings

LOGBOOK = """date,tonnage,effort_h,catch_kg,2019
2019-03-01,130,4,100,1
2019-03-02,380,5,50,2
"""


def test_none_stands_for_the_default(read):
    given = read(LOGBOOK, keep=None, drop=None, drop_flags=None, tonnage_step=None, units=None)
    pd.testing.assert_frame_equal(given.records, read(LOGBOOK).records)
    assert list(given.records.tonnage_class) == [100, 300]


def test_tonnage_step_sets_the_classes(read):
    assert list(read(LOGBOOK, tonnage_step=250).records.tonnage_class) == [0, 250]


def test_a_filter_may_name_a_column_by_a_number(read):
    assert list(read(LOGBOOK, keep={2019: 2}).records.catch) == [50]


def test_a_program_may_give_a_tonnage_step_of_zero_that_it_does_not_use(read):
    assert len(read(LOGBOOK.replace("tonnage", "crew"), tonnage_step=0).records) == 2


def test_a_project_refuses_a_tonnage_step_of_zero():
    with pytest.raises(InputError, match="tonnage_step is 0, but it should be greater than 0"):
        LogbookSettings.checked({"tonnage_step": 0})
