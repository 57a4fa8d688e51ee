"""The arrays that the model takes and gives. Each field's description starts with its axes.

The axes are `year`, `species`, `age`, and:

component
    One species in one region, as one fleet catches it: s, r and f in the paper's subscripts.
view
    The components, followed by the same for surveys.
record
    A series of catches, which sums one component or several.
index, composition
    A series of abundance; a series of proportions at age or at length.
curve
    A distinct selectivity curve. Several views and years may share one.
class
    A class of age or length in a composition.

A field whose name ends in `_place` holds no values of a parameter. It says where they are in the
vector of parameters, or is `ABSENT`. So the same compiled code serves many forms of the model.
"""

from collections.abc import Mapping
from typing import Generic, NamedTuple, TypeAlias, TypeVar

import jax
import numpy as np

ABSENT = -1
"""The place of a parameter that this form of the model does not have."""

ModelArray: TypeAlias = np.ndarray | jax.Array
"""The equations run in JAX during a fit, and some also in NumPy afterwards."""

A = TypeVar("A")


class StockArrays(NamedTuple):
    """What is known of each species. Weights are in grams."""

    weight_start: np.ndarray
    """(species, age): w at the start of the year."""
    weight_mid: np.ndarray
    """(species, age): w at mid-year."""
    maturity: np.ndarray
    """(species, age): the proportion mature, which is 0 at age 0."""
    k_place: np.ndarray
    """(species): K, the unfished spawning biomass."""
    steepness_place: np.ndarray
    """(species): h."""


class RecruitmentArrays(NamedTuple):
    """The year classes that have a residual, ς, and the residuals' distribution."""

    residual_years: np.ndarray
    """(year, residual): 1 in the year of each estimated residual."""
    whitening: np.ndarray
    """(residual, residual): turns the residuals into independent standard normal values."""
    bias: np.ndarray
    """(year): σ_R²/2 where a residual is corrected for bias, and otherwise 0."""


class MortalityArrays(NamedTuple):
    """M = level × schedule + β × decline."""

    period_shares: np.ndarray
    """(year, period): each period's share of each year's M."""
    schedule: np.ndarray
    """(species, age): the biology table's M, or 1."""
    decline: np.ndarray
    """(species, age): 1 / (a + 1), with ages 0 and 1 as age 2."""
    level_place: np.ndarray
    """(period, species): a constant M, or α, or the multiplier of the table's M."""
    beta_place: np.ndarray
    """(period, species): β."""


class SelectivityArrays(NamedTuple):
    """The selectivity curves, and where each applies."""

    curve_shares: np.ndarray
    """(year, view, curve): each curve's share of each view's selectivity."""
    is_selected: np.ndarray
    """(curve, age): 0 for ages too young to be selected, and otherwise 1."""
    years_past_slope: np.ndarray
    """(curve, age): a − a_slope for older ages, and otherwise 0."""
    age50_place: np.ndarray
    """(curve): the age at 50% selected, for a logistic curve."""
    width_place: np.ndarray
    """(curve): the years from 50% to 95% selected, for a logistic curve."""
    free_place: np.ndarray
    """(curve, age): the selectivity of an age that is estimated separately."""
    slope_place: np.ndarray
    """(curve): the rate of decline in older ages."""


class ViewArrays(NamedTuple):
    """Which fish each fleet and survey meets, and when."""

    species: np.ndarray
    """(view, species): 1 for the view's species."""
    times: np.ndarray
    """(time): the distinct times of the views, as shares of the year."""
    time_and_species: np.ndarray
    """(view, time, species): 1 for the view's time and species."""
    weight: np.ndarray
    """(view, age): w at the view's time."""


class RemovalArrays(NamedTuple):
    """Each component's catch = guess × multiplier. A multiplier is 1 unless catches are fitted."""

    guess: np.ndarray
    """(year, component): the catch where it is given, or else a share of a combined catch."""
    multiplier_place: np.ndarray
    """(year, component): in the vector of multipliers; absent where nothing is caught."""


class IndexArrays(NamedTuple):
    """The indices of abundance."""

    log_observed: np.ndarray
    """(year, index): ln I."""
    used: np.ndarray
    """(year, index): true where there is a value."""
    se_log: np.ndarray
    """(year, index): the given standard error of ln I, or 0."""
    weight: np.ndarray
    """(index): its weight in the likelihood."""
    is_cpue: np.ndarray
    """(index): true for a fleet's CPUE, and false for a survey."""
    views: np.ndarray
    """(index, view): 1 for each view that it sums."""
    q_place: np.ndarray
    """(index): the catchability, q."""
    q_change_place: np.ndarray
    """(year, index): the multiplier of q after a change."""
    lambda_place: np.ndarray
    """(index, view): λ, a component's catchability relative to q."""
    sd_place: np.ndarray
    """(index): the standard deviation that is added to the given one."""


class CompositionArrays(NamedTuple):
    """Proportions at age or at length. Series with fewer classes are padded with zeros."""

    observed: np.ndarray
    """(year, composition, class): p, which is 0 where there is no sample."""
    key: np.ndarray
    """(composition, species, age, class): the share of each true age that falls in each class."""
    views: np.ndarray
    """(composition, view): 1 for each view that it sums."""
    weight: np.ndarray
    """(composition): its weight in the likelihood."""
    sd_place: np.ndarray
    """(composition): σ."""


class CatchArrays(NamedTuple):
    """Catches that are fitted, and the random walk of θ that goes with them."""

    log_observed: np.ndarray
    """(year, record): ln C."""
    used: np.ndarray
    """(year, record): true where the catch is above zero."""
    components: np.ndarray
    """(record, component): 1 for each component that it sums."""
    sd: np.ndarray
    """(record): σ of ln C."""
    theta_contrast: np.ndarray
    """(component, component): a row turns ln F into one ln θ = ln F − ln F of the reference."""
    theta_used: np.ndarray
    """(year − 1, component): true where the step of ln θ into the next year counts."""
    theta_sd: np.ndarray
    """(year − 1, component): σ of that step."""


class NormalPriorArrays(NamedTuple):
    """Normal priors. Lognormal ones are added by `fitting`, which searches in logarithms."""

    mean: np.ndarray
    """(parameter): the mean."""
    precision: np.ndarray
    """(parameter): 1 / sd², or 0 with no normal prior."""


class AspmArrays(NamedTuple):
    """All that the model takes, except the values of its parameters."""

    stock: StockArrays
    recruitment: RecruitmentArrays
    mortality: MortalityArrays
    selectivity: SelectivityArrays
    views: ViewArrays
    removals: RemovalArrays
    indices: IndexArrays
    compositions: CompositionArrays | None
    """None with no ages or lengths."""
    catches: CatchArrays | None
    """None where catches are taken as exact."""
    priors: NormalPriorArrays
    assessed: np.ndarray
    """(year): false in the years whose data a retrospective fit leaves out."""


class AspmParameters(NamedTuple):
    """What the search moves."""

    named: ModelArray
    """(parameter): K, h, M, selectivities, catchabilities and standard deviations."""
    residuals: ModelArray
    """(residual, species): ς."""
    catch: ModelArray
    """(multiplier): each catch above zero, as a multiple of its guess."""


class NamedValues(NamedTuple, Generic[A]):
    """The named parameters, each with the axes of its `_place` field above.

    An absent parameter is 0, except that an absent factor (from `width` on) is 1.
    """

    K: A
    steepness: A
    m_level: A
    m_beta: A
    age50: A
    slope: A
    index_sd: A
    composition_sd: A
    width: A
    free_selectivity: A
    q: A
    q_change: A
    q_ratio: A
    """λ."""


class AgedPopulation(NamedTuple, Generic[A]):
    """The stock and its fishing. Masses are in the catch's unit, and numbers in that per gram."""

    K: A
    """(species): the unfished spawning biomass."""
    alpha: A
    """(species): α of the stock-recruit curve."""
    beta: A
    """(species): β of the stock-recruit curve."""
    residual: A
    """(year, species): ς, which is 0 in a year with no estimate."""
    m: A
    """(year, species, age): M."""
    selectivity: A
    """(year, view, age): S."""
    numbers: A
    """(year, species, age): N at the start of the year."""
    survivors: A
    """(species, age): N at the start of the year after the last, with no recruits yet."""
    ssb: A
    """(year, species): the spawning biomass."""
    component_catch: A
    """(year, component): C."""
    f: A
    """(year, component): F, the fished proportion of a fully selected age."""
    fished: A
    """(year, species, age): u = Σ S F over regions and fleets, kept under 1."""
    shortfall: A
    """(year, species, age): how far Σ S F would exceed `MOST_FISHED`."""
    taken: A
    """(year, species): the mass removed. It is less than the catch only with a shortfall."""


class FittedIndices(NamedTuple, Generic[A]):
    """The model's fit to the indices."""

    fitted: A
    """(year, index): Î."""
    variance: A
    """(year, index): the whole variance of ln I."""
    nll: A
    """(index): the weighted negative log-likelihood."""


class FittedCompositions(NamedTuple, Generic[A]):
    """The model's fit to the ages and lengths."""

    fitted: A
    """(year, composition, class): p̂."""
    nll: A
    """(composition): the weighted negative log-likelihood."""


class AspmOutput(NamedTuple, Generic[A]):
    """All that the model derives. For several cases at once, `case` comes before the other axes."""

    population: AgedPopulation[A]
    indices: FittedIndices[A]
    compositions: FittedCompositions[A] | None


# `fitting` takes and gives flat mappings of arrays. Only the functions below convert.


def flatten(groups: AspmArrays | AspmOutput) -> dict[str, ModelArray]:
    """Every array under a name such as `indices.weight`."""
    flat: dict[str, ModelArray] = {}
    for name, group in groups._asdict().items():
        if isinstance(group, tuple):
            fields = zip(group._fields, group, strict=True)  # type: ignore[attr-defined]
            flat |= {f"{name}.{field}": array for field, array in fields}
        elif group is not None:
            flat[name] = group
    return flat


def as_arrays(flat: Mapping[str, np.ndarray]) -> AspmArrays:
    """The reverse of `flatten`, for what the model takes."""
    compositions, catches = _group("compositions", flat), _group("catches", flat)
    return AspmArrays(
        stock=StockArrays(**_group("stock", flat)),
        recruitment=RecruitmentArrays(**_group("recruitment", flat)),
        mortality=MortalityArrays(**_group("mortality", flat)),
        selectivity=SelectivityArrays(**_group("selectivity", flat)),
        views=ViewArrays(**_group("views", flat)),
        removals=RemovalArrays(**_group("removals", flat)),
        indices=IndexArrays(**_group("indices", flat)),
        compositions=CompositionArrays(**compositions) if compositions else None,
        catches=CatchArrays(**catches) if catches else None,
        priors=NormalPriorArrays(**_group("priors", flat)),
        assessed=flat["assessed"],
    )


def as_output(flat: Mapping[str, np.ndarray]) -> AspmOutput[np.ndarray]:
    """The reverse of `flatten`, for what the model gives."""
    compositions = _group("compositions", flat)
    return AspmOutput(
        population=AgedPopulation(**_group("population", flat)),
        indices=FittedIndices(**_group("indices", flat)),
        compositions=FittedCompositions(**compositions) if compositions else None,
    )


def as_parameters(flat: Mapping[str, np.ndarray]) -> AspmParameters:
    """The parameters, from a mapping that may hold other arrays too."""
    return AspmParameters(flat["named"], flat["residuals"], flat["catch"])


def _group(name: str, flat: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    prefix = f"{name}."
    return {key.removeprefix(prefix): flat[key] for key in flat if key.startswith(prefix)}
