from support import small_logbook


def test_init_writes_a_project_that_runs(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    frame = small_logbook().rename(columns={"catch": "Catch (t)", "lat": "Latitude"})
    frame.to_csv("log.csv", index=False)
    outcome = cli("init", "log.csv")
    assert outcome.status == 0
    assert "Catch (t) in t" in outcome.out
    assert cli("run").status == 0
    assert (tmp_path / "results/cpue/index.csv").exists()
    cli("init", "log.csv").refused("exists already")
