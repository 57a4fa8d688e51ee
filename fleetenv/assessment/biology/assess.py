"""The checklist from end to end."""

from dataclasses import replace
from typing import Any

import pandas as pd

from fleetenv.assessment.biology import fishery, life_history, mortality
from fleetenv.assessment.biology.estimators.per_recruit import PerRecruit
from fleetenv.assessment.biology.options import BiologyOptions
from fleetenv.assessment.biology.reference_points import compare_with_targets
from fleetenv.assessment.biology.result import Biology, Findings
from fleetenv.assessment.biology.samples import Fish, read_fish
from fleetenv.errors import InputError
from fleetenv.ingest.series.input_table import TableLike
from fleetenv.signatures import with_options


@with_options(BiologyOptions)
def assess_biology(
    samples: TableLike | None = None,
    *,
    lengths: TableLike | None = None,
    catch_effort: TableLike | None = None,
    hooks: TableLike | None = None,
    **settings: Any,
) -> Biology:
    """Growth, mortality and yield per recruit (Butterworth and others 1989, ch. VI).

    `samples` has age and length, and if known year, mass, mature and numbers. It is taken as a
    random sample of the catch, unless `lengths` (length, numbers, year) stands for the catch.
    `catch_effort` has year, catch, effort and perhaps total_catch; `hooks` has hook, gape and
    perhaps species, numbers and effort. The settings are those of `[biology]`.
    """
    options, found = BiologyOptions.checked(settings), Findings()
    if samples is None and lengths is not None:
        raise InputError("lengths needs samples: the aged fish from which lengths get their ages.")
    if all(data is None for data in (samples, catch_effort, hooks, options.tags)):
        raise InputError("There is nothing to analyse. Give samples, catch_effort, hooks or tags.")
    fish = None if samples is None else read_fish(samples, lengths, options)
    effort = None if catch_effort is None else fishery.enter_catch_rates(catch_effort, found)
    if fish:
        m = _per_recruit(fish, effort, options, found)
    else:
        m = life_history.chosen_m(options, found)
    if options.tags:
        fishery.enter_tags(options.tags, m, found)
    if hooks is not None:
        fishery.enter_hooks(hooks, options, found)
    return found.result()


def _per_recruit(
    fish: Fish, effort: pd.Series | None, options: BiologyOptions, found: Findings
) -> float | None:
    """The steps that rest on aged fish. It returns the M that they took."""
    found.warnings += fish.warnings
    growth = life_history.growth_of(fish.aged, options, found)
    weight = life_history.length_weight_of(fish.aged, options, found)
    maturity = life_history.maturity_of(fish.aged, options, found)
    caught = mortality.catch_by_age(fish, growth, options, found)
    z = mortality.total_mortality(caught, effort, options, found)
    life_history.enter_pauly_m(fish, growth, weight, options, found)
    if (m := life_history.chosen_m(options, found)) is None:
        found.warnings.append(
            "No F or yield per recruit, as there is no M. Set natural_mortality, or "
            "longevity, temperature or "
            "maturity_age for an estimate of it."
        )
        return None
    if z:
        mortality.enter_f(z, m, found)
    selection = mortality.selectivity_of(caught, fish, m, options, found)
    model = PerRecruit(
        life_history.mass_at_age(fish, growth, weight, found), m, selection.x50.value
    )
    if maturity:
        model = replace(model, maturity_age=maturity.x50.value)
    if options.selectivity == "logistic":
        spread = maturity.delta.value if maturity else 0
        model = replace(model, capture_delta=selection.delta.value, maturity_delta=spread)
    with found.attempt("reference points"):
        compare_with_targets(model, z, fish.aged.age.max(), options.spawner_percent, found)
    return m
