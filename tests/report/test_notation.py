import pytest

from fleetenv.report.blocks import Paragraph, Section
from fleetenv.report.page import render_section


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("ρ is -0.002 (-2.5 °C) at -24° and -3 °C", "ρ is −0.002 (−2.5 °C) at −24° and −3 °C"),
        ("hauls -1.csv, Vessel-007, 2026-12-21, 9.5e-07", None),
    ],
)
def test_numbers_get_a_minus_sign_and_names_keep_their_hyphens(text, shown):
    page, _ = render_section(Section("", "", [Paragraph(text)]), simulated=False)
    assert f"<p>{shown or text}</p>" in page
