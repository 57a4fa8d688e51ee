"""Published models, as defaults that any setting overrides."""

from typing import Any

PRESETS: dict[str, dict[str, Any]] = {
    # Voges (2003), chapter 2: Namibian hake.
    "namibian-hake": {
        "formula": "year + tonnage_class + area + month"
        " + year:month + year:tonnage_class + area:month + year:area",
        "family": "lognormal",
        "aggregate": "day",
    },
    # Roel (1998), section 4.1: chokka squid in the South African trawl fishery.
    "chokka-trawl": {
        "formula": "year + quarter + bins(length, 5) + area + bins(depth, 50) + factor(target)",
        "family": "lognormal",
        "add_constant": "auto",
        "aggregate": "day",
        "keep": {"depth": {"max": 300}, "effort": {"min": 1, "max": 6.5}},
    },
}
