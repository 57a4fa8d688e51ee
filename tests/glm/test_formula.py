import pytest
from hypothesis import given
from hypothesis import strategies as st

from fleetenv import InputError
from fleetenv.glm.formula import format_terms, parse_formula

PIECES = [
    "year",
    "a",
    "poly",
    "bins",
    "field",
    "log",
    "(",
    ")",
    "+",
    ":",
    "*",
    ",",
    "|",
    "1",
    "2.5",
]


@pytest.mark.parametrize(
    ("formula", "terms"),
    [
        ("a*b", "a + b + a:b"),
        ("(a + b):c + c:a", "a:c + b:c"),
        ("Year + `Durée (h)`", "year + duree_h"),
        ("a * poly(x,2) + bins(x, .5)", "a + poly(x, 2) + a:poly(x, 2) + bins(x, 0.5)"),
    ],
)
def test_formulas_expand_as_in_r(formula, terms):
    assert format_terms(parse_formula(formula)) == terms


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("catch ~ year", "only the terms to its right"),
        ("__import__('os')", "unknown function"),
        ("pol(x, 2)", "Did you mean 'poly'"),
        ("poly(x, 2.5)", "whole degree"),
        ("year month", "has 'month' where"),
        ("year +", "ends where"),
        ("(" * 100_000 + "a", "more than 20 deep"),
        ("*".join(f"x{i}" for i in range(40)), "more than 200 terms"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_formula_is_refused(formula, message):
    with pytest.raises(InputError, match=message):
        parse_formula(formula)


@given(
    st.one_of(st.text(max_size=30), st.lists(st.sampled_from(PIECES), max_size=12).map(" ".join))
)
def test_any_text_gives_terms_or_our_own_error(text):
    try:
        terms = parse_formula(text)
    except InputError:
        return
    assert len(terms) == len(set(terms)) > 0
