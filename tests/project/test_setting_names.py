"""One word for one thing in the settings, with every older name still at work."""

import re

import pytest
from support import ROOT

from fleetenv import InputError
from fleetenv.project.catalogue import section_models
from fleetenv.steps.project import load_project

NEEDED = {
    "aspm": {"catch": "a.csv", "indices": "a.csv"},
    "vpa": {"catch_at_age": "a.csv"},
}
RENAMED = [
    ("maps", "frame", "box", [-30, -17, 10, 17]),
    ("aspm", "max_age", "plus_group", 9),
    ("aspm", "sigma_r", "recruitment_sd", 0.4),
    ("vpa", "m", "natural_mortality", 0.3),
    ("vpa", "other_m", "other_natural_mortality", [0.2]),
    ("vpa", "retrospective", "peels", 2),
    ("biology", "m", "natural_mortality", "pauly"),
    ("biology", "max_age", "longevity", 22),
    ("biology", "bootstrap", "replicates", 60),
]


@pytest.fixture
def section(tmp_path):
    (tmp_path / "a.csv").touch()

    def checked(name, **given):
        return section_models()[name].checked(NEEDED.get(name, {}) | given, root=tmp_path)

    return checked


@pytest.mark.parametrize(("name", "older", "current", "value"), RENAMED)
def test_an_older_name_sets_the_same_thing(section, name, older, current, value):
    settings = section(name, **{older: value})
    assert settings == section(name, **{current: value}) != section(name)
    assert getattr(settings, older) == getattr(settings, current)
    assert settings.with_older_names()[older] == settings.model_dump()[current]
    with pytest.raises(InputError, match=f"{older} is the older name of {current}, and both"):
        section(name, **{older: value, current: value})


def test_a_fault_is_reported_under_the_name_that_was_typed(section):
    with pytest.raises(InputError, match=r"^retrospective is -1"):
        section("vpa", retrospective=-1)
    with pytest.raises(InputError, match=r"^species\.hake\.max_age is 1"):
        section("aspm", species={"hake": {"max_age": 1}})
    with pytest.raises(InputError, match=r"unknown key 'sigmar'\. Did you mean 'recruitment_sd'"):
        section("aspm", sigmar=1)


@pytest.mark.parametrize("in_base", [("sigma_r", "max_age"), ("recruitment_sd", "plus_group")])
@pytest.mark.parametrize("in_run", [("sigma_r", "max_age"), ("recruitment_sd", "plus_group")])
def test_a_sensitivity_changes_a_setting_under_either_name(section, in_base, in_run):
    base = {in_base[0]: 0.4, "species": {"hake": {in_base[1]: 9, "maturity_age": 4}}}
    run = {in_run[0]: 0.7, "species": {"hake": {in_run[1]: 12}}}
    variant = section("aspm", **base, sensitivities={"other": run}).variant("other")
    hake = variant.species["hake"]
    assert (variant.recruitment_sd, hake.plus_group, hake.maturity_age) == (0.7, 12, 4)


def test_the_upgrade_page_lists_every_older_name():
    page = (ROOT / "docs/upgrading.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"(?m)^\| `\[(\w+)\]`.* \| `(\w+)` \| `(\w+)` \|$", page))
    models = section_models().items()
    assert listed == {(name, *pair) for name, m in models for pair in m.older_names().items()}


def test_a_box_is_a_list_or_a_table_in_every_section(section):
    limits = {"south": -30, "north": -17, "west": 170, "east": -170}
    listed = list(limits.values())
    assert (
        section("maps", box=limits).box == section("maps", box=listed).box == (-30, -17, 170, 190)
    )
    assert section("sst", files="a.csv", box=limits) == section("sst", files="a.csv", box=listed)


def test_a_box_of_three_numbers_is_told_the_four(section):
    with pytest.raises(InputError, match=r"box: give \[south, north, west, east\]"):
        section("maps", box=[-30, -17, 10])


def test_the_bathymetry_is_named_once_and_a_step_may_have_its_own(tmp_path):
    for name in ("all.nc", "own.nc"):
        (tmp_path / name).touch()
    (tmp_path / "fleetenv.toml").write_text("""
        [maps]
        [ifd]
        bathymetry = "own.nc"
        [cpue]
        formula = "year + field(lat, lon)"
        field = { bathymetry = false }
        [cpue.compare.spatial]
        formula = "year + field(lat, lon)"
        [density.strata]
        depths = [100, 200]
        latitudes = [-30, -17]
        longitudes = [10, 17]
        [project]
        bathymetry = "all.nc"
    """)
    sections = load_project(tmp_path, section_models()).sections
    assert sections["maps"].bathymetry == tmp_path / "all.nc"
    assert sections["cpue"].compare["spatial"].field.bathymetry == tmp_path / "all.nc"
    assert sections["density"].strata.bathymetry == tmp_path / "all.nc"
    assert sections["cpue"].field.bathymetry is None
    assert sections["ifd"].bathymetry == tmp_path / "own.nc"


def test_strata_from_another_source_do_not_take_the_projects_bathymetry(tmp_path):
    (tmp_path / "all.nc").touch()
    settings = '[project]\nbathymetry = "all.nc"\n[density.strata]\nareas = { a = 100 }\n'
    (tmp_path / "fleetenv.toml").write_text(settings)
    assert load_project(tmp_path, section_models()).sections["density"].strata.bathymetry is None
