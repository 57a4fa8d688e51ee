"""The checklist from end to end: the parts that rest on aged fish, then the other evidence."""

from typing import Any

import pandas as pd

from fleetenv.assessment.biology import life_history, mortality, reference_points
from fleetenv.assessment.biology.estimators.catch_rates import (
    cpue_decline,
    cpue_depletion,
    read_catch_and_effort,
    species_effort,
)
from fleetenv.assessment.biology.estimators.hook_selectivity import fit_hook_selectivity
from fleetenv.assessment.biology.estimators.tagging import (
    petersen,
    tag_fishing_mortality,
    tag_return_rates,
)
from fleetenv.assessment.biology.findings import BiologyFindings
from fleetenv.assessment.biology.options import BiologyOptions, TagTotals
from fleetenv.assessment.biology.result import Biology
from fleetenv.assessment.biology.samples import SampledFish, read_fish
from fleetenv.errors import InputError
from fleetenv.ingest.series.given import TableLike
from fleetenv.signatures import with_options
from fleetenv.text import year_spans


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

    From aged fish it fits growth and maturity, takes total mortality Z from the ages in the catch,
    and compares F = Z − M with the per-recruit reference points. This assumes steady recruitment
    and fishing. Catch rates, tags and hooks each add estimates of their own. A part that the data
    cannot give is left empty, with a warning that says why.

    Parameters
    ----------
    samples
        `age` in years and `length`; and if known `year`, `mass`, `mature` (0 or 1) and `numbers`.
        Lengths are in cm and masses in g, unless the headers or `units` say otherwise. A row with
        no age is a fish that was only measured. Unless `lengths` is given, these fish are taken as
        a random sample of the catch.
    lengths
        The catch's `length`, and if known `numbers` and `year`. Give it if the aged fish were
        picked by length.
    catch_effort
        `year`, `catch` and `effort`, with a row for each year or each trip; and in a mixed fishery
        the `total_catch` of all species.
    hooks
        `hook` size and the fish's `gape`; and if known `species`, `numbers` and the hook's total
        `effort`.

    Returns
    -------
    Biology
        `linf`, `k` and `t0`; `m`, `z` and `f`; the reference points `f_01`, `f_max` and
        `f_percent`; and `estimates`, which has every figure by each method, with its limits.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> import pandas as pd
    >>> samples = pd.read_csv("fleetenv-demo/data/simulated_kob_samples.csv")
    >>> kob = fleetenv.assess_biology(samples, natural_mortality=0.25, age_offset=0.5)
    >>> print(f"L∞ is {kob.linf:.0f} cm, F is {kob.f:.2f} and F0.1 is {kob.f_01:.2f}")
    L∞ is 111 cm, F is 0.33 and F0.1 is 0.22
    """
    options = BiologyOptions.checked(settings)
    if samples is None and lengths is not None:
        raise InputError("lengths needs samples: the aged fish from which lengths get their ages.")
    if all(data is None for data in (samples, catch_effort, hooks, options.tags)):
        raise InputError("There is nothing to analyse. Give samples, catch_effort, hooks or tags.")

    found = BiologyFindings()
    fish = None if samples is None else read_fish(samples, lengths, options)
    effort = None if catch_effort is None else _assess_catch_rates(catch_effort, found)
    if fish is None:
        m = life_history.natural_mortality(options.maturity_age, options, found)
    else:
        m = _assess_aged_fish(fish, effort, options, found)
    if options.tags:
        _assess_tags(options.tags, m, found)
    if hooks is not None:
        fit = fit_hook_selectivity(hooks, options.hook_groups, options.gape_class)
        found.set(hooks=fit.hooks, hook_species=fit.species, hook_catches=fit.fitted)
        found.warnings += fit.warnings
    return found.result()


def _assess_aged_fish(
    fish: SampledFish, effort: pd.Series | None, options: BiologyOptions, found: BiologyFindings
) -> float | None:
    """From growth to the reference points. It returns the M that they took, for the tags."""
    found.warnings += fish.warnings
    growth = life_history.growth_of(fish.of_known_age, options, found)
    weight = life_history.length_weight_of(fish.aged, options, found)
    maturity = life_history.maturity_of(fish.aged, options, found)

    # Z comes before M, since one estimate of M is from Z and effort.
    caught = mortality.catch_by_age(fish, growth, options, found)
    z = mortality.total_mortality(caught, effort, options, found)
    if options.temperature:
        life_history.record_pauly_m(fish, growth, weight, options.temperature, found)
    m = life_history.natural_mortality(maturity.x50.value if maturity else None, options, found)
    if m is None:
        found.warnings.append(
            "No F or yield per recruit, as there is no M. Set natural_mortality, or longevity, "
            "temperature or maturity_age for an estimate of it."
        )
        return None
    if z is not None:
        mortality.record_f(z, m, found)
    selection = mortality.selectivity_of(caught, fish.aged, m, options, found)

    oldest = fish.of_known_age.age.max()
    mass = reference_points.mass_at_age(growth, weight, oldest, found)
    model = reference_points.per_recruit_model(mass, m, selection, maturity, options.selectivity)
    with found.attempt("reference points"):
        reference_points.record_reference_points(model, z, oldest, options.spawner_percent, found)
    return m


def _assess_catch_rates(catch_effort: TableLike, found: BiologyFindings) -> pd.Series:
    """The decline and depletion under each rule for effort. It returns all effort by year."""
    table = read_catch_and_effort(catch_effort)
    found.warnings += table.warnings
    rates = species_effort(table)
    found.set(catch_rates=rates)
    for rule, rows in rates.groupby("rule", sort=False):
        empty = rows.cpue.isna()
        if empty.any():
            years = year_spans(rows.year[empty])
            found.warnings.append(
                f"The rule '{rule}' allots no effort in {years}, so has no CPUE then."
            )
        known = rows[~empty]
        with found.attempt(f"decline in CPUE under the rule '{rule}'"):
            found.record("cpue_decline", f"{rule} effort", cpue_decline(known.year, known.cpue))
        with found.attempt(f"depletion under the rule '{rule}'"):
            found.record("depletion", f"{rule} effort", cpue_depletion(known.effort, known.cpue))
    found.warnings.append(
        "The decline and depletion take CPUE to follow the stock, and depletion assumes "
        "equilibrium. Better gear, changes of target and moves to new ground all hide a decline."
    )
    return rates[rates.rule == "all"].set_index("year").effort


def _assess_tags(tags: TagTotals, m: float | None, found: BiologyFindings) -> None:
    """Each estimate that the totals of a tagging study allow."""
    if tags.examined:
        with found.attempt("stock size from tags"):
            size = petersen(tags.tagged, tags.examined, tags.recovered)
            found.record("stock_size", "petersen", size)
    if m is None:
        found.warnings.append("No F from tags, as there is no M. Set natural_mortality.")
        return
    with found.attempt("F from tags"):
        f = tag_fishing_mortality(tags.tagged, tags.recovered, m)
        found.record("f", "tags returned in a year", f)
    if tags.days_at_liberty:
        with found.attempt("rates from the tags' return times"):
            rates = tag_return_rates(
                tags.tagged, tags.recovered, m, tags.days_at_liberty, tags.retention_days
            )
            found.record("tag_z", "return times", rates.z)
            found.record("tag_f", "return times", rates.f)
            found.record("tag_loss", "return times", rates.tag_loss)
            found.record("tag_emigration", "return times", rates.emigration)
            found.record("tag_share_caught", "return times", rates.share_caught)
            found.record("tag_annual_f", "return times", rates.annual_f)
