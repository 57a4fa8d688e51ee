"""What the codes in DATRAS files mean, from the ICES vocabulary (vocab.ices.dk)."""

import pandas as pd

CODE_TYPES = {"T": "ITIS", "W": "WoRMS", "N": "NODC"}
DATA_TYPES = ["R", "S", "C", "P"]
PER_HOUR = "C"
NO_OXYGEN = "N"
USABLE_HAULS = ["V", "S", NO_OXYGEN]
UNUSABLE_HAULS = {
    "I": "invalid haul",
    "P": "partly valid haul",
    "A": "additional haul, not for an index",
    "C": "calibration haul",
    "M": "midwater haul",
}
INVALID, ASSESSED_SPECIES_ONLY, NOT_FOR_PRODUCTS = "0", "2", "9"
"""Values of SpecVal."""

_ALL_BYCATCH = ["1", "2", "6"]
_STANDARD_SPECIES = {
    # herring, sprat, mackerel
    "2": {"126417", "161722", "126425", "161789", "127023", "172414"},
    # cod, haddock, whiting, saithe, Norway pout
    "3": {"126436", "164712", "126437", "164744", "126438", "164758"}
    | {"126441", "164727", "126444", "164756"},
}
"""The WoRMS and ITIS codes of the IBTS's standard species, by StdSpecRecCode."""
_STANDARD_SPECIES["1"] = _STANDARD_SPECIES["2"] | _STANDARD_SPECIES["3"] | {"127143", "172902"}
_IBTS_TRAWL = "GOV"
_DOUBLE_BEAM = "DB"


def lists_species(hauls: pd.DataFrame, codes: set[str]) -> pd.Series:
    """True where a haul's codes say that every species was recorded, or that this one was.

    The standard species differ among surveys, and only those of the IBTS are known here.
    """
    standard = hauls.standard_code.fillna("1")
    everything = (standard == "1") & hauls.bycatch_code.fillna("1").isin(_ALL_BYCATCH)
    covering = [code for code, species in _STANDARD_SPECIES.items() if codes <= species]
    is_ibts = (hauls.gear.str.upper() == _IBTS_TRAWL) | (hauls.survey == "NS-IBTS")
    return (everything & ~hauls.assessed_only) | (is_ibts & standard.isin(covering))


def beam_width(hauls: pd.DataFrame) -> pd.Series:
    """Metres, from a gear code such as BT4A. Twice that if two beams' catches were put together."""
    one_beam = hauls.gear.str.upper().str.extract(r"^BT([0-9]+)[A-Z]*$")[0].astype(float)
    beams = (hauls.gear_exception.str.upper() == _DOUBLE_BEAM) + 1
    return one_beam * beams
