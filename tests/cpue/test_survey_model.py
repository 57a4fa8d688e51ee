import numpy as np
import pandas as pd
import pytest
from support import real_data
from support.fisheries import drifting_stock

from fleetenv import run_project, standardise_cpue

JACOPEVER = """
[survey]
files = "{folder}/jacopever.csv"
units = {{ swept_area = "nm2" }}
[survey.columns]
lat = "cen_lat"
lon = "cen_long"
catch = "HELDAC"
swept_area = "area_swept_nm2"
depth = "start_depth_bottom_m"

[cpue]
data = "survey"
formula = "year + poly(depth, 2) + field(lat, lon) + field(lat, lon, year)"

[density.strata]
cells = "{folder}/grid.csv"
name = "depth_stratum"
keep = {{ stratum = "west_coast" }}
"""


def test_tows_are_hauls_with_swept_area_as_effort():
    frame, _ = drifting_stock(0, years=3, hauls_a_square=1)
    tows = standardise_cpue(frame.rename(columns={"effort": "swept_area"}), data="survey")
    pd.testing.assert_frame_equal(tows.index, standardise_cpue(frame).index)


@pytest.mark.slow
def test_jacopevers_model_based_index_follows_its_stratified_one(tmp_path):
    folder = real_data("south-africa-survey").as_posix()
    (tmp_path / "fleetenv.toml").write_text(JACOPEVER.format(folder=folder))
    assert run_project(tmp_path).errors == {}
    model = pd.read_csv(tmp_path / "results/cpue/index.csv").dropna()
    both = model.merge(pd.read_csv(tmp_path / "results/density/survey_index.csv"), on="year")
    print(both)
    assert len(both) == 16
    assert np.corrcoef(np.log(both.index_x), np.log(both.biomass_t))[0, 1] > 0.7
