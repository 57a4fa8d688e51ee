"""Colour scales, the same for the printed maps and the interactive one."""

from dataclasses import dataclass

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.colors import Colormap, ListedColormap, LogNorm, Normalize
from matplotlib.ticker import LogLocator, MaxNLocator

NONE_CAUGHT = "#EFE3F0"
LOG_FROM_RATIO = 50
MOST_DECADES = 4
_COLOURS = {"catch": "YlGnBu", "cpue": "YlGnBu", "vessels": "viridis_r"}


@dataclass(frozen=True)
class ColourScale:
    """Values beyond the limits take the colour of the nearer end, as `extend` shows."""

    label: str
    colours: Colormap
    low: float
    high: float
    log: bool
    extend: str

    @classmethod
    def of(cls, variable: str, label: str, values: pd.Series) -> "ColourScale":
        """Logarithmic if the values range widely. The top 1% of catch rates do not set it."""
        values = values.dropna().astype(float)
        positive = values[values > 0] if (values > 0).any() else pd.Series([1.0])
        high = positive.quantile(0.99 if variable == "cpue" else 1, interpolation="higher")
        log = bool(variable != "vessels" and high > LOG_FROM_RATIO * positive.quantile(0.05))
        low = max(positive.min(), high / 10**MOST_DECADES) if log else 0
        # The palest shades would be lost against the sea.
        colours = mpl.colormaps[_COLOURS.get(variable, "magma_r")](np.linspace(0.08, 0.97, 256))
        shades = ListedColormap(colours).with_extremes(bad=NONE_CAUGHT)
        return cls(label, shades, low, high, log, _extend(positive, low, high))

    @classmethod
    def diverging(cls, label: str, changes: pd.Series) -> "ColourScale":
        """Symmetric about zero: red for a rise and blue for a fall."""
        limit = np.nan_to_num(changes.abs().quantile(0.99, interpolation="higher"))
        if limit == 0:
            limit = 1
        extend = _extend(changes, -limit, limit)
        return cls(label, mpl.colormaps["coolwarm"], -limit, limit, log=False, extend=extend)

    @property
    def norm(self) -> Normalize:
        """Values to shades. Zero has none on a log scale, and is coloured `NONE_CAUGHT`."""
        return LogNorm(self.low, self.high) if self.log else Normalize(self.low, self.high)

    def ticks(self, most: int) -> dict[float, str]:
        """Round values within the limits, with short labels."""
        if self.log:
            few_decades = np.log10(self.high / self.low) < max(most / 3, 2)
            multiples = (1, 2, 5) if most > 4 else (1, 3)
            locator = LogLocator(subs=multiples if few_decades else (1,), numticks=20)
            values = locator.tick_values(self.low, self.high)
        else:
            steps = MaxNLocator(most, steps=[1, 2, 5, 10], integer=self.high >= most)
            values = steps.tick_values(self.low, self.high)
        return {float(value): _short(value) for value in values if self.low <= value <= self.high}


def _extend(values: pd.Series, low: float, high: float) -> str:
    """The ends of the colour bar that need an arrow, in matplotlib's words."""
    below, above = (values < low).any(), (values > high).any()
    if below and above:
        return "both"
    if below:
        return "min"
    return "max" if above else "neither"


def _short(value: float) -> str:
    if abs(value) >= 1e6:
        text = f"{value / 1e6:g}M"
    elif abs(value) >= 1e3:
        text = f"{value / 1e3:g}k"
    else:
        text = f"{value:g}"
    return text.replace("-", "−")
