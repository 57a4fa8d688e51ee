import sys

import numpy as np
import pandas as pd
import pytest
from support import small_logbook
from support.store import SETTINGS, exit_status, run_with_limit

from fleetenv import spill, standardise_cpue
from fleetenv.partitions import split


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on a process's data")
def test_too_large_a_cube_is_refused_under_a_memory_cap(tmp_path):
    hauls = small_logbook()
    hauls = hauls.assign(lat=np.linspace(-58, -40, 600), lon=np.linspace(-170, -90, 600))
    (project := tmp_path / "project").mkdir()
    hauls.to_csv(project / "log.csv", index=False)
    (project / "fleetenv.toml").write_text(SETTINGS + "[grid]\nminutes = 0.1")
    assert exit_status(run_with_limit, project, "RLIMIT_DATA", 2 * 10**9) == 2
    (message,) = (tmp_path / "errors").read_text().splitlines()
    assert "the limit is 5,000,000,000 cells. Raise [grid] minutes" in message
    assert list(project.glob("store/*")) == []


def test_parts_beyond_the_memory_budget_go_to_disk_and_give_the_same_index(monkeypatch):
    import dask.dataframe as dd

    hauls, model = small_logbook(), ("year + vessel + poly(depth, 2)", "lognormal")
    parted = dd.from_pandas(hauls, npartitions=3)
    assert not split(parted).persist().lazy
    monkeypatch.setattr(spill, "MEMORY_BYTES", 0)
    assert split(parted).persist().lazy
    pd.testing.assert_frame_equal(
        standardise_cpue(parted, *model).index, standardise_cpue(hauls, *model).index, rtol=1e-9
    )
