"""The settings of a CPUE standardisation, and the published models that preset them."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fleetenv.errors import InputError, check_choice
from fleetenv.glm.formula import Terms, Variable, parse_formula, variables_of
from fleetenv.settings import Accepts, Filtered, Names, Settings, as_list
from fleetenv.text import plain_name

FAMILIES = (
    "lognormal", "gamma", "tweedie", "poisson", "negbin", "delta-lognormal", "delta-gamma",
    "poisson-link-lognormal", "poisson-link-gamma", "auto",
)  # fmt: skip
TWO_PART_FAMILIES = tuple(name for name in FAMILIES if "-" in name)

# Any setting that is given overrides its preset.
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


def _check_formula(formula: str) -> str:
    parse_formula(formula)
    return formula


def _check_one_factor(formula: str) -> str:
    first, *others = parse_formula(formula)
    if others or first.random or len(first.variables) > 1:
        raise InputError(f"'{formula}' must be one factor, such as quarter or bins(depth, 100).")
    if "year" in first.columns:
        raise InputError("The index is already by year. Name another factor, such as quarter.")
    return formula


def _check_family(name: str) -> str:
    check_choice("family", name, FAMILIES)
    return name


_Formula = Annotated[str, AfterValidator(_check_formula)]
_Formulas = Annotated[tuple[_Formula, ...], BeforeValidator(as_list)]
_Factor = Annotated[str, AfterValidator(_check_one_factor)]
_Column = Annotated[str, AfterValidator(plain_name)]
_Columns = Annotated[tuple[_Column, ...], BeforeValidator(as_list)]
_Level = Annotated[str, BeforeValidator(str), Accepts(str | int)]
_Weight = Annotated[float, Field(ge=0)]
_YearlyGain = Annotated[float, Field(gt=-1, lt=1)]


class CoreVesselOptions(Settings):
    """Which vessels are core vessels."""

    years: int = Field(3, ge=1, description="The number of years in which a vessel must qualify.")
    records: int = Field(1, ge=1, description="The records that it needs in a year to qualify.")


class PowerFactorOptions(Settings):
    """The power-factor and pooled indices of Andrew (1986)."""

    by: _Column = Field("tonnage_class", description="The column of vessel classes.")
    factors: dict[_Level, Annotated[float, Field(gt=0)]] = Field(
        {}, description="Each class's power; by default its relative CPUE in the base years."
    )
    base_years: tuple[int, ...] = Field((), description="The base years; by default all.")


class DepthRange(Settings):
    """Inclusive limits, in metres."""

    min: float = Field(0, ge=0, description="The least depth.")
    max: float | None = Field(None, gt=0, description="The greatest depth.")


class FieldOptions(Settings):
    """The fields, and the domain of their index: by default the squares ever fished."""

    years: Literal["ar1", "independent"] = Field(
        "ar1", description="How each year's field follows from the last."
    )
    depth: DepthRange | None = Field(
        None, description="Sum over the squares in this range of depth."
    )
    polygon: Any = Field(
        None, description="Sum over the squares whose centres are in this shapely geometry."
    )
    bathymetry: Any = Field(
        None, description="A DataArray of depth (m) on lat and lon, for squares with no records."
    )
    min_vessels: int = Field(
        3, ge=0, description="Leave a square off the density maps if fewer vessels ever fished it."
    )


class CpueOptions(Filtered):
    """What to fit, to which records, and how to turn it into an index."""

    preset: str | None = Field(None, description=f"A published model: {', '.join(PRESETS)}.")
    formula: _Formula | None = Field(
        None,
        description="The terms; by default year, season, vessel, place, depth and gear, as far as "
        "the records have them.",
    )
    presence_formula: _Formula | None = Field(
        None, description="The terms of a delta model's presence part; by default the formula."
    )
    family: Annotated[str, AfterValidator(_check_family)] = Field(
        "tweedie", description=f"The error distribution: {', '.join(FAMILIES)}."
    )
    power: float | None = Field(
        None,
        gt=1,
        lt=2,
        description="The p in the Tweedie variance φ μ^p; estimated when left out.",
    )
    add_constant: Annotated[float, Field(gt=0)] | Literal["auto"] | None = Field(
        None,
        description="δ in ln(CPUE + δ), in stored units, under the lognormal family. `auto` "
        "chooses the δ whose residuals are nearest to normal.",
    )
    weights: _Column | None = Field(
        None, description="The column that gives each record's weight in the fit."
    )
    candidates: _Formulas = Field(
        (), description="Terms offered to forward selection on top of the formula."
    )
    criterion: Literal["r2", "deviance", "aic"] = Field(
        "r2", description="What forward selection goes by. R² is the share of deviance explained."
    )
    min_gain: float = Field(
        0.005, gt=0, lt=1, description="The gain in R² that a candidate must bring."
    )

    species: Annotated[tuple[_Level, ...], BeforeValidator(as_list)] = Field(
        (), description="Whose catch to use, where a haul has a row for each species."
    )
    data: Literal["logbook", "survey"] = Field(
        "logbook", description="`survey` fits the tows, with swept area as effort."
    )
    minutes: Annotated[tuple[float, ...], BeforeValidator(as_list)] | None = Field(
        None, description="The side of a field's squares in minutes of arc, if not the project's."
    )
    aggregate: Literal["none", "day"] = Field(
        "none", description="`day` sums hauls to vessel-days."
    )
    core: CoreVesselOptions | None = Field(
        None, description="Use only the vessels with enough records in enough years."
    )
    targeting: int | None = Field(
        None,
        ge=2,
        le=20,
        description="The number of clusters of species mix that make the factor `targeting`.",
    )

    roles: dict[_Column, Literal["density", "catchability"]] = Field(
        {},
        description="By column: a `density` term is predicted at each place's own value, and a "
        "`catchability` term is held fixed. A role left out is found from the data.",
    )
    area_weights: Literal["sea", "equal", "effort"] | dict[_Level, _Weight] = Field(
        "sea",
        description="How areas are weighted in a delta model, or if they have trends of their own: "
        "by the sea in their fished squares, equally, by their effort, or by a table of weights.",
    )
    area_column: _Column | None = Field(
        None,
        description="The factor that area_weights apply to; by default square, else area, else "
        "another density factor.",
    )
    field: FieldOptions = Field(FieldOptions(), description="Settings for `field` terms.")
    prediction_grid: Any = Field(
        None,
        description="A DataFrame of cells to sum over, which gives the total: lat, lon, area_km2, "
        "the density terms, and perhaps year.",
    )
    period: Literal["year", "quarter"] = Field(
        "year", description="`quarter` gives an index for each quarter of each year too."
    )
    by: Annotated[tuple[_Factor, ...], BeforeValidator(as_list)] = Field(
        (), description="Factors, such as quarter, to give an index for each level of."
    )
    cluster: Literal["auto", "none", "vessel", "vessel-year", "trip"] = Field(
        "auto",
        description="How the errors allow for records that hang together. `auto` finds it from "
        "the data, `none` takes them as independent, and the others give a sandwich estimate.",
    )
    checks: bool = Field(
        True, description="Try the terms that are left out, and find what the index rests on."
    )
    max_jump: float = Field(
        3, gt=1, description="Warn if the index changes by over this factor in a year."
    )

    vessel_columns: _Columns = Field(
        ("vessel", "tonnage", "tonnage_class", "power", "length", "gear"),
        description="The columns whose terms make up fishing power.",
    )
    reference: dict[_Column, _Level] = Field(
        {}, description="The vessel or class with power 1; by default the fleet's average."
    )
    fishing_power: Literal["vessel", "thesis"] = Field(
        "vessel",
        description="`thesis` keeps the year effect in fishing power, as Voges (2003) does.",
    )
    creep: Annotated[tuple[_YearlyGain, ...], BeforeValidator(as_list)] = Field(
        (), description="Yearly gains in fishing power to try beside the index, such as 0.02."
    )
    power_factors: PowerFactorOptions | None = Field(
        None, description="Give the two indices of Andrew (1986) too."
    )
    allocation: Names = Field(
        (), description="Effort-allocation rules to compare: all, share, present, directed."
    )
    diagnostics: bool = Field(False, description="Run the diagnostics and the checklist.")

    @property
    def offered(self) -> Terms:
        """The candidates' terms."""
        return parse_formula(" + ".join(self.candidates)) if self.candidates else ()

    @property
    def named_columns(self) -> set[str]:
        """The columns in any formula or filter."""
        in_terms = {variable.column for variable in self._variables()}
        return in_terms | set(map(plain_name, [*self.keep, *self.drop]))

    @property
    def coded_columns(self) -> set[str]:
        """The columns that a formula turns into factors as they stand."""
        return {v.column for v in self._variables() if v.function == "factor"}

    @property
    def is_mixed(self) -> bool:
        """True if any formula has a random term."""
        return any(term.random for term in self._terms())

    @property
    def has_field(self) -> bool:
        """True if any formula has a field."""
        return any(term.random == "field" for term in self._terms())

    def _terms(self) -> Terms:
        formulas = [self.formula, self.presence_formula, *self.candidates, *self.by]
        return tuple(term for formula in formulas if formula for term in parse_formula(formula))

    def _variables(self) -> list[Variable]:
        return variables_of(self._terms())

    @model_validator(mode="before")
    @classmethod
    def _from_preset(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.get("preset") is None:
            return given
        check_choice("preset", str(given["preset"]), PRESETS)
        defaults = dict(PRESETS[given["preset"]])
        if given.get("family", defaults["family"]) != defaults["family"]:
            defaults.pop("add_constant", None)
        return defaults | given

    @model_validator(mode="after")
    def _consistent(self) -> "CpueOptions":
        for setting, families in (
            ("power", ("tweedie", "auto")),
            ("add_constant", ("lognormal",)),
            ("presence_formula", (*TWO_PART_FAMILIES, "auto")),
        ):
            if getattr(self, setting) is not None and self.family not in families:
                raise InputError(
                    f"{setting} has no meaning under the {self.family} family. Remove it, or use "
                    f"{' or '.join(families)}."
                )
        if self.cluster not in ("auto", "none") and self.is_mixed:
            raise InputError(
                "cluster is for models of fixed terms. Remove it, and allow for records that are "
                "alike with a term such as (1|vessel:year)."
            )
        if self.has_field and not isinstance(self.area_weights, str):
            raise InputError(
                "A field weights its own squares. Set area_weights to sea, equal or effort."
            )
        if not self.has_field and (self.field.model_fields_set or self.minutes):
            raise InputError("field and minutes need a term such as field(lat, lon, year).")
        own_domain = self.field.depth or self.field.polygon or self.area_column
        if self.prediction_grid is not None and (own_domain or self.area_weights != "sea"):
            raise InputError(
                "prediction_grid says which ground counts, and by how much. Remove area_weights, "
                "area_column, field.depth and field.polygon."
            )
        for rule in self.allocation:
            check_choice("allocation rule", rule, ["all", "share", "present", "directed"])
        if self.allocation and not self.species:
            raise InputError("allocation shares effort among species. Name one under species.")
        return self
