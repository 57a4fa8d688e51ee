"""Whether the header of a column of catches names a fleet, or something that must not be added."""

from fleetenv.errors import InputError
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.headers import CATCH_NAMES, each_word, unit_words, words_of
from fleetenv.text import listing

_MEASURES = set(
    each_word(
        "official oficial officiel reported declared nominal estimate estimated estimates estimado "
        "revised corrected adjusted old new ices wg fao live landed gutted whole green weight "
        "quantity tonnes tons number numbers value observed predicted fitted raised "
        "stock size spawning spawners"
    )
)
"""Words that tell one measure of a catch from another, and not one fleet from another."""
_SPECIES = set(
    each_word(
        "albacore anchovy anchoveta anglerfish bass bigeye bluefin bonito bream capelin cod crab "
        "croaker cuttlefish dogfish flounder grouper haddock hake halibut herring hoki kingklip "
        "ling lobster mackerel marlin megrim monk monkfish mullet nephrops octopus pilchard plaice "
        "pollack pollock prawn redfish rockfish sablefish saithe salmon sandeel sardine sardinella "
        "scallop seabass seabream shark shrimp skipjack snapper snoek sole sprat squid swordfish "
        "toothfish tuna turbot whiting yellowfin "
        "anchois cabillaud chinchard crevette hareng maquereau merlan merlu morue poulpe thon "
        "anchoa atun bacalao boqueron caballa calamar camaron gamba jurel merluza pulpo sardina "
        "atum bacalhau camarao carapau cavala pescada polvo sardinha "
        "bet bft skj swo yft had her hke hom mac ple pok whg"
    )
)
"""Common names and FAO's codes of much-fished species. No such list can be whole."""
_FISHERIES = set(
    each_word(
        "fleet fleets fishery bycatch directed boats trawl trawls trawlers line lines longline "
        "longliners seine seiners gillnet net nets pot pots trap traps flota flottille frota "
        "arrastre arrasto cerco palangre chalut senne"
    )
)


def fleet_name(header: str) -> str:
    """`trawl` from `trawl (t)`, `catch_trawl` or `Catch (trawl)`; else the header itself."""
    unit = unit_words(header, "", Column())
    words = words_of(header)
    own = [word for word in words[: len(words) - len(unit)] if word not in ("catch", *CATCH_NAMES)]
    return "_".join(own) if own and len(own) < len(words) else header


def check_are_fleets(name: str, headers: list[str]) -> None:
    """`Official` beside `Estimated`, or `Tonnes` beside `Value`, is one catch given twice."""
    for header in headers:
        words = set(words_of(fleet_name(header).partition("(")[0]))
        if words <= _MEASURES:
            raise InputError(
                f"{name} has {listing(map(repr, headers))}, and '{header}' does not seem to be a "
                "fleet. Head the whole catch 'catch' or, if they add up to it, add a 'total'."
            )


def check_one_species(name: str, headers: list[str]) -> None:
    """`Hake` beside `Monk` is another stock. `Shrimp trawl` is a fleet that may catch either."""
    words = {header: set(words_of(header)) for header in headers}
    shared = set.intersection(*words.values())
    for header, own in words.items():
        if (own - shared) & _SPECIES and not own & _FISHERIES:
            raise InputError(
                f"{name} has {listing(map(repr, headers))}, and '{header}' seems to be a species. "
                "Head the stock's column 'catch' or, if they are to be added up, put the word "
                "fleet in each name."
            )
