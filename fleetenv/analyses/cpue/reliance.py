"""What the index rests on: the vessel, the record and the link between years that move it most.

The jack-knife says about how far each would move it. Those that might matter are then left out of a
full refit.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fleetenv.analyses.cpue.default_model import HALF
from fleetenv.analyses.cpue.evidence import (
    DECISIVE,
    CheckOutcome,
    FittedIndex,
    IndexTrial,
    errors_with_change,
    with_change,
)
from fleetenv.analyses.cpue.index import ScaledIndex
from fleetenv.analyses.cpue.prediction import predict_totals
from fleetenv.errors import InputError
from fleetenv.glm.families import GlmFamily, NegativeBinomial, Tweedie
from fleetenv.glm.formula import Term, Variable
from fleetenv.glm.jackknife import NO_VARIANCE
from fleetenv.glm.sample import Chunk, EncodedSample
from fleetenv.text import count, listing, number, percent, signed_percent, year_spans

VESSEL = Term((Variable("vessel"),))
# A smaller move in the log index is taken from the jack-knife, which is then as good as a refit.
WORTH_A_REFIT = 0.05
MOST_SUSPECTS = 4
FEW_LINKS = 3
# Years cannot be compared if leaving out a linking vessel can change their ratio by this factor.
UNSETTLED = 2.0
# A record this many times its expected catch is named if it moves a year by `SLIGHT`.
IMPROBABLE, SLIGHT = 20.0, 0.02
DRIFT_CHANCE = 0.03


def reliance_checks(fitted: FittedIndex) -> dict[str, CheckOutcome]:
    """The checks on single vessels and records."""
    vessels = _VesselTrials(fitted)
    return {
        "Links between years": _links(vessels),
        "One vessel": _one_vessel(vessels),
        "One record": _one_record(fitted),
        "Trends by vessel": _drift(vessels),
    }


@dataclass(frozen=True, eq=False)
class _VesselTrials:
    """The index without each vessel. Vessels have the numbers of the jack-knife's clusters."""

    fitted: FittedIndex
    refits: dict[int, IndexTrial] = field(default_factory=dict)

    @property
    def sample(self) -> EncodedSample:
        return self.fitted.scaled.model.sample

    @cached_property
    def caught(self) -> np.ndarray:
        """Whether each vessel has a catch in each of the years estimated."""
        sample, years = self.sample, self.fitted.logs.index
        vessel = self.fitted.scaled.jackknife.cluster
        year = years.get_indexer(np.asarray(sample.groups.year))
        counted = (year >= 0) & (sample.positives > 0)
        caught = np.zeros((vessel.max() + 1, len(years)), bool)
        caught[vessel[counted], year[counted]] = True
        return caught

    @property
    def several(self) -> bool:
        return "vessel" in self.sample.groups and self.caught.any(axis=1).sum() > 1

    def without(self, vessel: int, name: str, refit: bool = False) -> IndexTrial:
        fitted, jackknife = self.fitted, self.fitted.scaled.jackknife
        own = jackknife.cluster == vessel
        which = str(self.sample.groups.vessel[own].iloc[0])
        move = jackknife.moves[vessel]
        is_slight = np.abs(move).max() < WORTH_A_REFIT and not fitted.scaled.model.is_mixed
        if is_slight and not refit and vessel not in self.refits:
            return IndexTrial.of(name, fitted.logs + move, fitted.logs, which)
        if vessel not in self.refits:
            self.refits[vessel], _ = _refit(fitted, self.sample.in_groups(~own), name, which)
        return replace(self.refits[vessel], name=name)


def _links(vessels: _VesselTrials) -> CheckOutcome:
    """The vessels that have a catch both before and after a cut in the series, if they are few."""
    fitted = vessels.fitted
    if not vessels.several or VESSEL not in fitted.scaled.model.terms:
        return CheckOutcome(None, "The model has no fixed effects of vessels to link the years.")
    before = np.logical_or.accumulate(vessels.caught, axis=1)[:, :-1]
    after = np.logical_or.accumulate(vessels.caught[:, ::-1], axis=1)[:, ::-1][:, 1:]
    linking, moves = before & after, fitted.scaled.jackknife.moves
    numbers = linking.sum(axis=0)
    is_thin = (numbers <= FEW_LINKS) & (numbers < HALF * vessels.caught.any(axis=1).sum())
    steps = np.abs([_step(moves, cut) for cut in range(len(numbers))]).T * linking
    # The last key counts most: a lone vessel, then a thin link, then what its vessels can move.
    cut = np.lexsort([steps.sum(axis=0) * is_thin, -numbers * ~is_thin, is_thin, numbers == 1])[-1]
    late = year_spans(fitted.logs.index[cut + 1 :])
    link = f"{count(numbers[cut], 'vessel')} with a catch link{'s' * int(numbers[cut] == 1)}"
    if not is_thin[cut]:
        trial = vessels.without(int(steps[:, cut].argmax()), "without a vessel of the weakest link")
        detail = f"At the weakest point, {link} {late} to the years before."
        return CheckOutcome(True, detail, (trial,))

    links = sorted(np.flatnonzero(linking[:, cut]).tolist(), key=lambda vessel: -steps[vessel, cut])
    names = (f"without linking vessel {number}" for number in range(1, len(links) + 1))
    trials = tuple(vessels.without(*pair, refit=True) for pair in zip(links, names, strict=True))
    changes = np.array([trial.change for trial in trials])
    without = "without it" if len(links) == 1 else "without one or another of them"
    if np.isnan(changes).any():
        result = f"{without} the first and last years have no link"
    else:
        sizes = [signed_percent(change) for change in np.sort(changes)]
        result = f"{without} the change is {listing(sizes).replace(' and ', ' or ')}"
    clause = f"{link} {late} to the years before, and {result}"
    outcome = CheckOutcome(False, f"Only {clause}.", trials)
    shifts = np.r_[0, [_step(trial.moves.fillna(0).to_numpy(), cut) for trial in trials]]
    if np.isnan(changes).any() or np.ptp(shifts) > np.log(UNSETTLED):
        reason = f"{late} cannot be compared with the years before: only {link} them, and {result}"
        return replace(outcome, incomparable=reason)
    decides = max(trial.move_in_change for trial in trials) > DECISIVE
    return replace(outcome, caveat=f"only {clause}" if decides else "")


def _step(moves: np.ndarray, cut: int) -> np.ndarray:
    """The mean move of the years after a cut, less that of the years up to it."""
    return moves[..., cut + 1 :].mean(axis=-1) - moves[..., : cut + 1].mean(axis=-1)


def _one_vessel(vessels: _VesselTrials) -> CheckOutcome:
    if not vessels.several:
        return CheckOutcome(None, "The records do not name two vessels.")
    fitted = vessels.fitted
    moves = np.abs(with_change(fitted.scaled.jackknife.moves.T))
    suspects = [moves[-1].argmax(), moves[:-1].max(axis=0).argmax(), *vessels.refits]
    # The jack-knife is rough for large moves, and may put them in the wrong order.
    largest = np.argsort(-moves[-1])[:MOST_SUSPECTS]
    suspects += [vessel for vessel in largest if moves[-1, vessel] > DECISIVE]
    trials = [vessels.without(vessel, "without one vessel") for vessel in dict.fromkeys(suspects)]
    trials.sort(key=lambda trial: (bool(trial.lost_years), -trial.move_in_change))
    errors = errors_with_change(fitted.scaled.plain)
    flagged = [trial for trial in trials if _beyond(trial, 3 * errors)]
    trial = (flagged or trials)[0]
    if not flagged:
        return CheckOutcome(
            True, f"Without the vessel that moves it most, {trial.outcome}.", (trial,)
        )
    detail = f"The index rests on one vessel. Without it, {trial.outcome}."
    return CheckOutcome(False, detail, (trial,), trial.caveat("without one vessel"))


def _beyond(trial: IndexTrial, limits: np.ndarray) -> bool:
    """True if a year, or the change, moves by much and by more than its limit."""
    moves = np.abs(with_change(trial.moves.to_numpy()))
    return bool((moves > np.maximum(limits, DECISIVE)).any())


def _drift(vessels: _VesselTrials) -> CheckOutcome:
    """Whether the vessels disagree on the trend by more than they do on single years."""
    fitted = vessels.fitted
    years = fitted.logs.index.to_numpy()
    # Half a cosine stands for a steady gain, and for a sudden one at an unknown time.
    shape = -np.cos(np.pi * (years - years[0] + 0.5) / (np.ptp(years) + 1))
    shape -= shape.mean()
    contrast = shape / (shape @ shape) * np.ptp(shape)
    found = fitted.scaled.jackknife.disagreement(contrast) if vessels.several else None
    if found is None:
        return CheckOutcome(None, "It needs three years, and several vessels.")
    sd, chance = found
    if chance > DRIFT_CHANCE or sd < DECISIVE:
        return CheckOutcome(True, "The vessels agree on the trend, as far as their records show.")
    return CheckOutcome(
        False,
        f"The vessels disagree on the trend: their own changes over the series have an SD of "
        f"{percent(sd)}. Some may have gained fishing power under the same name, which passes for "
        "abundance. If you know when, give a refitted vessel a new name from then on.",
        caveat="the vessels disagree on the trend",
    )


class _ChiefRecord(NamedTuple):
    """A record: about how far it moves a year at most, and its catch over the usual one."""

    pull: float
    catch: float
    exposure: float
    group: int
    score: float
    times_expected: float


def _one_record(fitted: FittedIndex) -> CheckOutcome:
    model, name = fitted.scaled.model, "without one record"
    record = _chief_record(fitted)
    levels = model.sample.groups.iloc[record.group].dropna()
    named = [f"{key} {levels[key]}" for key in ("year", "month", "vessel") if key in levels]
    which = ", ".join([*named, f"catch {record.catch:g}"])

    def others(chunk: Chunk) -> np.ndarray:
        same = (chunk.group == record.group) & (chunk.response == record.catch)
        if not model.is_linked:  # whose sizes have an exposure that is not the effort
            same &= chunk.exposure == record.exposure
        return ~same | (same.cumsum() > 1)

    # A wild record raises its own fitted value, so it is wilder than it looks.
    may_be_wild = record.pull > SLIGHT / 2 and record.times_expected > IMPROBABLE / 2
    if may_be_wild or record.pull > WORTH_A_REFIT:
        trial, refit = _refit(fitted, model.sample.where(others), name, which)
        largest = trial.moves.abs().max()
        flagged = largest > SLIGHT and record.times_expected * np.exp(largest) > IMPROBABLE
        if refit is not None and not trial.lost_years:
            # It widens the errors too, so it is judged by those of the fit without it.
            flagged |= _beyond(trial, 2 * errors_with_change(refit.plain))
    else:
        move = -record.score * fitted.scaled.jackknife.effect(0, record.group)
        trial, flagged = IndexTrial.of(name, fitted.logs + move, fitted.logs, which), False
    if not flagged:
        detail = f"Without the record that moves it most, {trial.outcome}."
        return CheckOutcome(True, detail, (trial,))
    year = int(levels.year)
    detail = (
        f"One record of {year} has {number(record.times_expected, 2)} times the catch that the "
        f"model expects. Without it, {trial.outcome}. Check it for a typing error: "
        "sensitivities.csv says which it is."
    )
    return CheckOutcome(False, detail, (trial,), trial.caveat(f"without one record of {year}"))


def _chief_record(fitted: FittedIndex) -> _ChiefRecord:
    """The record that moves a year most; in a delta model, by the size of its catch."""
    fit, reach = fitted.scaled.model.rate.fit, fitted.scaled.jackknife.reach(0)
    design, family, beta = fit.design, fit.family, fit.beta
    dispersion = max(fit.dispersion, NO_VARIANCE)

    def chief(chunk: Chunk) -> list[_ChiefRecord]:
        if not len(chunk.group):
            return []
        rate, weight = family.observe(chunk.response, chunk.exposure)
        eta = design.predictor(design.points(chunk.group, chunk.covariates), beta)
        score = family.derivatives(rate, chunk.weighted(weight), eta).score / dispersion
        pull = np.abs(score) * reach[chunk.group]
        mean = chunk.exposure * np.exp(eta)
        times = chunk.response / mean * _chance_of_a_catch(family, mean, dispersion)
        columns = (pull, chunk.response, chunk.exposure, chunk.group, score, times)
        return [_ChiefRecord(*(column[pull.argmax()] for column in columns))]

    return max(fit.observed.sample.chunks.total(chief))


def _chance_of_a_catch(family: GlmFamily, mean: np.ndarray, dispersion: float) -> np.ndarray:
    """P(catch > 0). Where it is small, every catch is many times the mean, and none is odd."""
    if isinstance(family, NegativeBinomial):
        return -np.expm1(-family.theta * np.log1p(mean / family.theta))
    if isinstance(family, Tweedie) and family.power < 2:
        return -np.expm1(-(mean ** (2 - family.power)) / (dispersion * (2 - family.power)))
    return np.ones(len(mean))


def _refit(
    fitted: FittedIndex, sample: EncodedSample, name: str, which: str
) -> tuple[IndexTrial, ScaledIndex | None]:
    """The index from some of the records. If it cannot be fitted, no year has an estimate."""
    try:
        model = fitted.scaled.model.refitted(sample)
        scaled = ScaledIndex.of(model, predict_totals(replace(fitted.reference, model=model)))
    except InputError:
        return IndexTrial.of(name, fitted.logs * np.nan, fitted.logs, which), None
    return IndexTrial.of(name, scaled.by_year, fitted.logs, which), scaled
