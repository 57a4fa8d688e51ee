"""A result at the prompt and in a notebook."""

from dataclasses import replace

import matplotlib as mpl
import pytest
from support import small_logbook

from fleetenv import InputError, standardise_cpue

HOSTILE = "<b>Mar & Sol</b> costs $5 or $6"


@pytest.fixture(scope="module")
def cpue():
    return replace(standardise_cpue(small_logbook(), family="gamma"), warnings=(HOSTILE,))


def test_the_prompt_shows_the_finding_the_warnings_and_what_there_is(cpue):
    lines = repr(cpue).splitlines()
    assert lines[0] == "Standardised CPUE"
    assert f"{abs(cpue.change):.0%}" in lines[1]
    assert f"  ! {HOSTILE}" in lines
    assert any(line.startswith("  Tables: index, covariance") for line in lines)
    assert any(line.startswith("  Plots: index") for line in lines)
    assert len(lines) < 20


def test_a_warning_that_the_finding_states_is_not_repeated(cpue):
    finding = cpue._section().finding
    assert repr(replace(cpue, warnings=(finding,))) == repr(replace(cpue, warnings=()))


def test_a_notebook_shows_the_same_with_text_kept_as_text(cpue, open_report, tmp_path):
    (path := tmp_path / "cell.html").write_text(cpue._repr_html_(), encoding="utf-8")
    page = open_report(path)
    assert page.locator("li").all_inner_texts() == [f"Warning: {HOSTILE}"]
    assert f"{abs(cpue.change):.0%}" in page.inner_text("body")


def test_plot_draws_the_index_or_a_figure_by_name(cpue):
    drawn = [list(line.get_ydata()) for line in cpue.plot().axes[0].lines]
    assert list(cpue.index["index"]) in drawn
    assert [list(line.get_ydata()) for line in cpue.plot("index").axes[0].lines] == drawn
    with pytest.raises(InputError, match=r"'indx' is not a known figure\. Did you mean 'index'"):
        cpue.plot("indx")


def test_a_figure_is_saved_and_shown_without_changing_the_users_style(cpue, tmp_path, monkeypatch):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    monkeypatch.setattr(pyplot, "show", lambda: None)
    style, figure = dict(mpl.rcParams), cpue.plot()
    figure.savefig(tmp_path / "index.svg")
    assert pyplot.get_fignums() == []
    figure.show()
    assert pyplot.gcf() is figure
    pyplot.close(figure)
    assert dict(mpl.rcParams) == style
