"""Numbers written alike in every section."""

import re

# Only what is plainly a measurement, so that a name such as `hauls -1.csv` stays as it is.
_HYPHEN_AS_MINUS = re.compile(r"(?<![^\s(])-(?=\d[\d,]*(\.\d|%| ?°))")


def minus_signs(text: str) -> str:
    """A sentence with true minus signs."""
    return _HYPHEN_AS_MINUS.sub("−", text)


def p_value(p: float) -> str:
    """`0.012`, or `< 0.001`."""
    return "< 0.001" if p < 0.001 else f"{p:.3f}"
