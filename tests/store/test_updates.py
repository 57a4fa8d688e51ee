import gzip
import json
import shutil

import pandas as pd
import pytest
from filelock import FileLock
from support.store import SETTINGS, contents, debris, run, stored, yearly_project

from fleetenv import InputError, open_store, partitions
from fleetenv.store import logbook


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    years = yearly_project(folder := tmp_path_factory.mktemp("original"))
    run(folder)
    return folder, years


@pytest.fixture
def project(original, tmp_path):
    return shutil.copytree(original[0], tmp_path / "project")


@pytest.fixture
def years(original):
    return dict(original[1])


@pytest.fixture
def parsed(monkeypatch):
    """The names of the files that are parsed."""
    names, read_file = [], logbook.read_file

    def spy(path, *more):
        names.append(path.name)
        return read_file(path, *more)

    monkeypatch.setattr(logbook, "read_file", spy)
    return names


def assert_holds(project, frames):
    store, hauls = open_store(project), pd.concat(frames)
    assert sorted(store.records.catch.compute()) == sorted(hauls.catch)
    assert float(store.cube.effort.sum()) == pytest.approx(hauls.effort.sum())
    assert debris(project) == set()


def warnings(project):
    return " ".join(json.loads((project / "results/ingest/summary.json").read_text())["warnings"])


def test_only_new_and_corrected_files_are_parsed_and_a_removed_one_goes(project, years, parsed):
    years[2019] = years[2017].assign(date=years[2017].date.str.replace("2017", "2019"))
    years[2016] = years[2016][5:].assign(catch=7.0)
    for year in (2016, 2019):
        years[year].to_csv(project / f"{year}.csv", index=False)
    (project / "2015.csv").unlink()
    del years[2015]
    run(project)
    assert sorted(parsed) == ["2016.csv", "2019.csv"]
    assert_holds(project, years.values())


def test_a_renamed_file_and_a_new_filter_need_no_parsing(project, years, parsed):
    (project / "2015.csv").rename(project / "old.csv")
    (project / "fleetenv.toml").write_text(SETTINGS + "drop = { year = [2018] }")
    run(project)
    assert parsed == []
    assert set(open_store(project).records.file.compute()) == {"old.csv", "2016.csv", "2017.csv"}


def test_new_units_are_applied_to_files_already_read(project, years):
    (project / "fleetenv.toml").write_text(SETTINGS.replace('"kg"', '"t"'))
    run(project)
    tonnes = pd.concat(years.values()).catch.sum()
    assert open_store(project).records.catch.sum().compute() == pytest.approx(1000 * tonnes)


def test_the_same_content_counts_once_under_any_name_or_packing(project, years):
    text = (project / "2016.csv").read_bytes()
    (project / "copy.csv").write_bytes(text)
    (project / "windows.csv").write_bytes(b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n"))
    (project / "packed.csv.gz").write_bytes(gzip.compress(text))
    (project / "fleetenv.toml").write_text(SETTINGS.replace("*.csv", "*.csv*"))
    run(project)
    assert_holds(project, years.values())
    assert warnings(project).count("has the same records as 2016.csv") == 3


def test_rows_that_two_files_share_are_flagged_and_can_be_dropped(project, years):
    years[2016][:20].assign(skipper="A").to_csv(project / "extract.csv", index=False)
    run(project)
    records = open_store(project).records.compute()
    assert records.file[records.flag_repeated].tolist() == ["extract.csv"] * 20
    assert "extract.csv shares 20 rows with 2016.csv" in warnings(project)
    (project / "fleetenv.toml").write_text(SETTINGS + 'drop_flags = ["repeated"]')
    run(project)
    assert_holds(project, years.values())


def test_the_size_of_a_partition_changes_nothing(tmp_path, monkeypatch):
    hauls = yearly_project(tmp_path)[2016]
    crowded = hauls.assign(date="2016-03-01", effort=hauls.effort.round() - 1)
    pd.concat([crowded, crowded[:9], hauls[:9]]).to_csv(tmp_path / "more.csv", index=False)
    run(tmp_path)
    whole, said = open_store(tmp_path), warnings(tmp_path)
    records, cube = whole.records.compute(), whole.cube.compute()
    assert records.flag_repeated.any()
    assert records.flag_over_24h.any()
    shutil.rmtree(tmp_path / "store")
    shutil.rmtree(tmp_path / "results")
    monkeypatch.setattr(partitions, "PART_ROWS", 70)
    run(tmp_path)
    parted = open_store(tmp_path)
    assert parted.records.npartitions > 10
    pd.testing.assert_frame_equal(
        *(
            rows.sort_values(["file", "line"], ignore_index=True)
            for rows in (records, parted.records.compute())
        )
    )
    pd.testing.assert_frame_equal(cube.to_dataframe(), parted.cube.to_dataframe(), rtol=1e-12)
    assert warnings(tmp_path) == said


@pytest.mark.parametrize("harm", ["flipped", "lost"])
@pytest.mark.parametrize("pattern", ["records-*", "cube-*/catch/c/0/0/0"])
def test_a_damaged_file_is_named_and_rebuilt(project, cli, pattern, harm):
    before = stored(project)
    (path,) = project.glob(f"store/*/{pattern}")
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content) if harm == "flipped" else path.unlink()
    with pytest.raises(InputError, match=f"{path} is (damaged|missing)"):
        stored(project)
    outcome = cli("run", project)
    assert outcome.status == 0
    assert path.relative_to(project).as_posix() in "".join(outcome.out.split())
    assert stored(project) == before


def test_a_damaged_piece_is_read_again_from_its_own_file(project, years, parsed):
    next(project.glob("store/*/piece-*")).write_bytes(b"")
    run(project)
    assert len(parsed) == 1
    assert_holds(project, years.values())


def test_a_store_that_changes_while_open_gives_an_error_and_not_zeros(project):
    store = open_store(project)
    cube, records = store.cube, store.records
    (project / "2015.csv").unlink()
    run(project)
    for stale in (cube.catch, records.catch):
        with pytest.raises(InputError, match="open it again"):
            stale.sum().compute()


@pytest.mark.parametrize(
    ("old", "new", "phrase"),
    [
        ('"kept": 600', '"kept": 601', "manifest.json is damaged"),
        ("}", "", "manifest.json is damaged"),
        ('"format_version": 1', '"format_version": 2', "Upgrade fleetenv"),
    ],
)
def test_a_manifest_that_cannot_be_trusted_is_refused_untouched(project, cli, old, new, phrase):
    manifest = project / "store/manifest.json"
    manifest.write_text(manifest.read_text().replace(old, new))
    before = contents(project)
    cli("run", project).refused(phrase)
    assert contents(project) == before


def test_a_second_run_is_told_to_wait(project, cli):
    with FileLock(project / ".fleetenv/lock"):
        cli("run", project).refused("Another run is at work")


def test_the_users_files_in_the_store_and_the_results_stay(project):
    (layer,) = project.glob("store/logbook-*")
    folders = ["store", "store/logbook-old", layer, "results", "results/ingest", "results/maps"]
    mine = [project / folder / "records-1.parquet" for folder in folders]
    for path in mine:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    (project / "2015.csv").unlink()
    run(project)
    assert {path.read_text() for path in mine} == {"mine"}


@pytest.mark.parametrize(
    "name", ["results/report.html", "results/ingest/rejected.csv", "results", "store"]
)
def test_a_users_file_in_the_way_is_refused_and_kept(tmp_path, cli, name):
    yearly_project(tmp_path)
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_text("mine")
    cli("run", tmp_path).refused(name, "not written by fleetenv")
    assert (tmp_path / name).read_text() == "mine"
