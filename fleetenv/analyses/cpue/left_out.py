"""The terms that a model leaves out, each tried in turn.

The length of a haul is tried, and never taken in unasked. If the catch saturates, log(effort)
corrects the index. If skippers haul early where fish are dense, it hides a real decline. The
records cannot tell the two apart.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.default_model import HALF, term_of, usual_terms
from fleetenv.analyses.cpue.evidence import (
    NOTABLE,
    CheckOutcome,
    FittedIndex,
    IndexTrial,
    errors_with_change,
    with_change,
)
from fleetenv.analyses.cpue.index import ScaledIndex
from fleetenv.analyses.cpue.model import usable_records
from fleetenv.analyses.cpue.prediction import predict_totals
from fleetenv.analyses.cpue.preparation import prepare
from fleetenv.analyses.cpue.reference import ReferenceGrid
from fleetenv.analyses.records import RecordSource
from fleetenv.errors import InputError
from fleetenv.glm.formula import Term, Terms, Variable, format_terms, parse_formula
from fleetenv.text import listing, percent

LOG_EFFORT = Term((Variable("effort", "log"),))
BEYOND_CHANCE = 3.0
# The settings that have already done their work on the records, or that a trial does not need.
SPENT: dict[str, object] = {"keep": {}, "drop": {}, "species": (), "aggregate": "none"}
SPENT |= {"core": None, "targeting": None, "candidates": (), "by": (), "presence_formula": None}
SPENT |= {"cluster": "none", "checks": False, "diagnostics": False, "period": "year"}


def left_out_checks(fitted: FittedIndex) -> dict[str, CheckOutcome]:
    """The checks on place, depth, gear and the user's columns, and on the length of a haul."""
    trials = _TermTrials(fitted)
    return {"Terms left out": _usual_terms(trials), "Haul length": _haul_length(trials)}


def _usual_terms(trials: "_TermTrials") -> CheckOutcome:
    fitted = trials.fitted
    taken = {column for term in fitted.scaled.model.terms for column in term.columns}
    records, untried = fitted.some_records, fitted.prepared.untried
    terms = usual_terms(records, fitted.source.grid, fitted.options, taken)
    others = {name: term_of(records[name]) for name in untried}
    if not fitted.options.formula and "vessel" not in taken and "vessel" in records:
        come_again = 1 < records.vessel.nunique() <= HALF * records.vessel.count()
        others["vessel"] = "vessel" if come_again else ""
    terms |= {name: parse_formula(term)[0] for name, term in others.items() if term}
    if not terms:
        return CheckOutcome(True, "The records offer no other term of place, depth or gear.")
    tried, sentences, caveats, failed = [], [], [], []
    for name, term in terms.items():
        try:
            trial, matters = trials.of(f"with {term}", plus=(term,))
        except InputError:
            failed.append(term)
            continue
        tried.append(trial)
        # Too few records may name a vessel for a trial to show that it does not matter.
        if matters or (name == "vessel" and abs(trial.moves).max() > NOTABLE):
            sentences.append(
                f"The model leaves out {name}, and the index depends on it. With {term}, "
                f"{trial.outcome}."
            )
            if name in untried:
                sentences.append("Put it in the formula, unless it follows from the catch.")
            caveats.append(trial.caveat(f"with {name} in the model"))
    if sentences:
        caveat = next(filter(None, caveats), "")
        return CheckOutcome(False, " ".join(sentences), tuple(tried), caveat)
    if failed:
        return CheckOutcome(None, f"The model cannot be fitted with {listing(failed)}.", (*tried,))
    names = listing(terms.values())
    return CheckOutcome(True, f"Tried {names}: {_little(tried)}.", tuple(tried))


def _haul_length(trials: "_TermTrials") -> CheckOutcome:
    model = trials.fitted.scaled.model
    if trials.fitted.some_records.effort.nunique() < 2:
        return CheckOutcome(None, "Every record has the same effort.")
    of_effort = tuple(term for term in model.rate.terms if "effort" in term.columns)
    name = f"without {format_terms(of_effort)}" if of_effort else f"with {LOG_EFFORT}"
    try:
        trial, matters = trials.of(name, () if of_effort else (LOG_EFFORT,), less=of_effort)
    except InputError:
        return CheckOutcome(None, f"The model cannot be fitted {name}.")
    if not matters:
        return CheckOutcome(True, f"Tried {name}: {_little([trial])}.", (trial,))
    detail = (
        f"The catch rate varies with the length of a haul (its effort), and that has changed over "
        f"the years. {name[0].upper()}{name[1:]}, {trial.outcome}. The term is right if the gear "
        "fills up or fishes less well with time. It hides a real change if skippers haul early "
        "where fish are dense. The records cannot tell which: ask the fleet."
    )
    lead = f"{'without' if of_effort else 'with'} the length of a haul in the model"
    return CheckOutcome(False, detail, (trial,), trial.caveat(lead))


def _little(trials: list[IndexTrial]) -> str:
    largest = max(trial.moves.abs().max() for trial in trials)
    moved = f"no year moves by over {percent(np.expm1(largest))}"
    return moved if largest < NOTABLE else f"{moved}, which is within its error"


@dataclass(frozen=True, eq=False)
class _TermTrials:
    """Refits the model with other terms, on the records at hand. The family's shape stays."""

    fitted: FittedIndex

    def of(self, name: str, plus: Terms, less: Terms = ()) -> tuple[IndexTrial, bool]:
        """The trial, and whether it moves the index by much and by more than chance would."""
        records = self._having({column for term in plus for column in term.columns})
        is_all = len(records) == len(self.fitted.some_records)
        own = self._baseline if is_all else self._refitted(records, (), ())
        other = self._refitted(records, plus, less)
        logs, moves = self.fitted.logs, other.by_year.reindex(own.by_year.index) - own.by_year
        if len(records) < HALF * len(self.fitted.some_records):
            moves = moves.dropna()  # so few records may lose a year whatever the term
        if len(moves) < 2 or not other.model.has_errors:
            raise InputError("Too few records have the term.")
        trial = IndexTrial.of(name, logs + moves.reindex(logs.index, fill_value=0), logs)
        if trial.lost_years:
            return trial, True
        years = moves.dropna().index
        before, after = _errors(own, years), _errors(other, years)
        # A needless term moves an estimate by the variance that it adds (Hausman 1978).
        added = np.maximum(before**2 - after**2 if less else after**2 - before**2, 0)
        by_chance = BEYOND_CHANCE * np.sqrt(added) * self.fitted.se_ratio
        sizes = np.abs(with_change((moves[years] - moves[years].mean()).to_numpy()))
        return trial, bool((sizes > np.maximum(by_chance, before).clip(NOTABLE)).any())

    @cached_property
    def _baseline(self) -> ScaledIndex:
        fitted = self.fitted
        is_whole = len(fitted.some_records) == fitted.prepared.selection.size
        return fitted.scaled if is_whole else self._refitted(fitted.some_records, (), ())

    def _having(self, columns: set[str]) -> pd.DataFrame:
        """The records that have some columns. The model is fitted to them with and without."""
        names = columns - {"square"} | ({"lat", "lon"} if "square" in columns else set())
        return self.fitted.some_records.dropna(subset=sorted(names))

    def _refitted(self, records: pd.DataFrame, plus: Terms, less: Terms) -> ScaledIndex:
        fitted, model = self.fitted, self.fitted.scaled.model
        terms = tuple(term for term in model.terms if term not in less)
        roles = {one.column: one.role for one in fitted.prepared.roles.found}
        settings = {**SPENT, "formula": format_terms([*terms, *plus]), "roles": roles}
        options = fitted.options.model_copy(update=settings)
        source = RecordSource(records, fitted.source.grid, fitted.source.units)
        prepared = prepare(source, options)
        sample = prepared.sample
        if options.add_constant is None:
            # Levels with no catch are set aside for the model's own terms, as they were before.
            own = replace(prepared.terms, rate=tuple(t for t in model.rate.terms if t in terms))
            sample, _ = usable_records(replace(prepared, terms=own), model.family)
        other = model.refitted(sample, terms, plus)
        reference = ReferenceGrid.of(other, prepared, source, options)
        return ScaledIndex.of(other, predict_totals(reference))


def _errors(scaled: ScaledIndex, years: pd.Index) -> np.ndarray:
    rows = scaled.by_year.index.get_indexer(years)
    return errors_with_change(scaled.plain[np.ix_(rows, rows)])
