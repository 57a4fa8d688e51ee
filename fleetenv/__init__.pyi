# Written by `python docs/write_stubs.py`. Change the function or its options, not this file.

from collections.abc import Iterable
from collections.abc import Mapping
from collections.abc import Sequence
from datetime import date
from fleetenv.analyses.catchability.ground import MonthlySst
from fleetenv.analyses.catchability.result import Catchability
from fleetenv.analyses.cpue.power import standardise_effort as standardise_effort
from fleetenv.analyses.cpue.result import CpueIndex
from fleetenv.analyses.density.result import DensityComparison
from fleetenv.analyses.density.result import SurveyBiomass
from fleetenv.analyses.density.tows import Tows
from fleetenv.analyses.ifd.result import Ifd
from fleetenv.analyses.maps.report.print_maps import plot_effort as plot_effort
from fleetenv.analyses.maps.result import EffortMaps
from fleetenv.analyses.quality.check import check_quality as check_quality
from fleetenv.analyses.records import Records
from fleetenv.analyses.recruitment.result import Recruitment
from fleetenv.analyses.sst.indices.seasons import SstSource
from fleetenv.analyses.sst.result import SstIndices
from fleetenv.assessment.advice.result import CatchAdvice
from fleetenv.assessment.aspm.result import Aspm
from fleetenv.assessment.biology.result import Biology
from fleetenv.assessment.comparison.compare import compare_models as compare_models
from fleetenv.assessment.export.result import Export
from fleetenv.assessment.model_output import ModelOutput
from fleetenv.assessment.monthly_model.result import MonthlyModel
from fleetenv.assessment.production.pooling import pool_stocks as pool_stocks
from fleetenv.assessment.production.result import Production
from fleetenv.assessment.two_period.result import TwoPeriod
from fleetenv.assessment.vpa.result import Vpa
from fleetenv.errors import InputError as InputError
from fleetenv.ingest.logbook.result import Logbook
from fleetenv.ingest.series.at_age import AtAge
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.indices import Indices
from fleetenv.ingest.series.input_table import InputTable
from fleetenv.ingest.sst.fetching import Fetched
from fleetenv.ingest.survey.result import Survey
from fleetenv.ingest.tables.files import Paths
from fleetenv.project.runner import run_project as run_project
from fleetenv.results import Result
from fleetenv.spatial.regions import Regions
from fleetenv.spatial.strata import Strata
from fleetenv.store.reading import open_store as open_store
from os import PathLike
from typing import Any
from typing import Literal
import os
import pandas as pd
import xarray as xr

__version__: str
__all__ = [
    "InputError",
    "add_sst",
    "advise",
    "analyse_ifd",
    "assess_biology",
    "check_quality",
    "compare_density",
    "compare_models",
    "compute_sst_indices",
    "estimate_biomass",
    "export_indices",
    "fetch_sst",
    "fit_aspm",
    "fit_catchability",
    "fit_monthly_model",
    "fit_production",
    "fit_two_period",
    "forecast_recruitment",
    "map_effort",
    "open_store",
    "plot_effort",
    "pool_stocks",
    "read_logbook",
    "read_sst",
    "read_strata",
    "read_survey",
    "run_project",
    "run_vpa",
    "standardise_cpue",
    "standardise_effort",
]

def add_sst(
    records: pd.DataFrame,
    sst: xr.Dataset,
    minutes: float | Sequence[float] | None = None,
    *,
    baseline: int | Iterable[int] | None = None,
    max_distance_km: float | None = None,
) -> pd.DataFrame:
    r"""The records with the SST and SST anomaly of their square and month.

    Cells finer than a square are averaged by the area that they share with it, and coarser ones
    are interpolated. The anomaly is SST less its calendar month's mean in that square. Records in
    a store need none of this: the `[sst]` step gives them the same columns.

    Parameters
    ----------
    records
        `lat` and `lon` in decimal degrees, and `year` and `month` or else a `date`.
    sst
        The result of `read_sst`.
    minutes
        The side of a square in minutes of arc, or its height and width; by default 20.

    Other Parameters
    ----------------
    baseline : int | Iterable[int] | None, default None
        [first, last] year of the mean behind `sst_anomaly`; by default all.
    max_distance_km : float | None, default None
        A fished square with no sea cell takes the nearest within this distance; by default 50
        km or one cell, whichever is more.

    Returns
    -------
    pandas.DataFrame
        A copy of the records with `sst` and `sst_anomaly` in °C, which are NaN where there is no
        SST, and `sst_nearest`, which is true where the square has no sea cell and takes the
        nearest.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> import pandas as pd
    >>> sst = fleetenv.read_sst("fleetenv-demo/data/simulated_sst.nc")
    >>> hauls = pd.DataFrame({"year": 1995, "month": [3, 9], "lat": -23.1, "lon": 13.5})
    >>> hauls = fleetenv.add_sst(hauls, sst)
    >>> hauls[["month", "sst", "sst_anomaly"]].round(1)
       month   sst  sst_anomaly
    0      3  18.8         -0.4
    1      9  14.7         -0.1
    """

def advise(
    *,
    index: Indices | None = None,
    catch: TableLike | None = None,
    lengths: TableLike | None = None,
    model: Result | ModelOutput | None = None,
    rule: Literal['rfb', 'rb', 'chr', 'slope', 'hockey-stick', 'replacement'],
    last_advice: float | None = None,
    year: int | None = None,
    max_rise: float = 0.2,
    max_cut: float = 0.3,
    multiplier: float | None = None,
    trigger: float | None = None,
    trigger_year: int | None = None,
    trigger_multiple: float = 1.4,
    index_years: int = 1,
    linf: float | None = None,
    k: float | None = None,
    first_capture_length: float | None = None,
    reference_length: float | None = None,
    length_class: float | None = None,
    harvest_rate: float | None = None,
    harvest_years: int | Iterable[int] | Mapping[str, int] | None = None,
    recent_years: int = 5,
    gain: float = 1,
    limit: float = 0.3,
    percentile: float = 35,
    share_below_trigger: float = 0.8,
    species: str | None = None,
    discard_rate: float | None = None,
    discard_years: int | Iterable[int] | Mapping[str, int] | None = None,
    discard_survival: float = 0,
    last_advice_discards: float | None = None,
    unit: str = '',
) -> CatchAdvice:
    r"""Give the catch that an agreed harvest rule advises, with each factor of the rule.

    With A the last advice and m a multiplier, the rules are:

    - `rfb`: A r f b m, from the index's trend r, the mean length f and the biomass trigger b;
    - `rb`: A r b m, where there are no lengths;
    - `chr`: I H b m, a constant harvest rate H on the latest index I;
    - `slope`: A (1 + λ × the slope of ln index);
    - `hockey-stick`: a percentile of a model's catch at Fmsy, cut under a trigger;
    - `replacement`: a share of a model's recent replacement yield.

    The first three are ICES's. The change from A is limited, unless the stock is under the trigger.

    Parameters
    ----------
    index
        `year` and `index`, for the first four rules.
    catch
        `year` and the whole `catch`. chr needs it. Where discards matter: `discards`, and `catch`
        or `landings`.
    lengths
        The catch's `year`, `length` and `numbers`, for rfb and chr. Rows of one year and length
        are added up. With no `numbers`, each row is one fish.
    model
        The result of `fit_production` or `fit_aspm`, for the last two rules. A fit that is
        withheld gives no advice.

    Other Parameters
    ----------------
    rule : Literal['rfb', 'rb', 'chr', 'slope', 'hockey-stick', 'replacement'], needed
        The harvest rule. The last two need a model; the others need an index.
    last_advice : float | None, default None
        The catch that was last advised. rfb, rb and slope start from it, and every rule's
        change from it is limited.
    year : int | None, default None
        The year advised for. By default it is two years after the last index for ICES's rules,
        and the year after the data for the others.
    max_rise : float, default 0.2
        The largest rise from the last advice, as a share of it.
    max_cut : float, default 0.3
        The largest cut from the last advice, as a share of it.
    multiplier : float | None, default None
        m. By default 0.95 or 0.9 for rfb, from `k`; 0.5 for rb and chr; and 1 for the others.
    trigger : float | None, default None
        The index, or a model's B/Bmsy, under which the catch is cut and its change is not
        limited. By default 0.5 for hockey-stick, 1 for replacement, and none for slope.
    trigger_year : int | None, default None
        The year whose index sets the trigger; by default, in ICES's rules, that of the lowest
        index.
    trigger_multiple : float, default 1.4
        The trigger, over the index in `trigger_year`.
    index_years : int, default 1
        How many of the last years are averaged as the latest index.
    linf : float | None, default None
        Von Bertalanffy's L∞, in the unit of `lengths`.
    k : float | None, default None
        Von Bertalanffy's k, per year. It sets the multiplier of rfb.
    first_capture_length : float | None, default None
        Lc. By default the first class with half of the mode's numbers, in the last five years
        of `lengths`.
    reference_length : float | None, default None
        The mean length at F = M; by default 0.75 Lc + 0.25 L∞.
    length_class : float | None, default None
        Round lengths down into classes of this width.
    harvest_rate : float | None, default None
        H of chr, in catch for each unit of the index, if it is already agreed.
    harvest_years : int | Iterable[int] | Mapping[str, int] | None, default None
        The years whose mean catch over index is H: a list, or a `min` and `max`. By default
        those with a mean length above the reference.
    recent_years : int, default 5
        The years in the slope, or in the mean replacement yield.
    gain : float, default 1
        λ in the slope rule's 1 + λ × slope.
    limit : float, default 0.3
        The B/Bmsy under which the hockey stick advises no catch.
    percentile : float, default 35
        The percentile of the hockey stick's catch that is advised.
    share_below_trigger : float, default 0.8
        The share of the replacement yield advised under the trigger.
    species : str | None, default None
        The species, if the model has several.
    discard_rate : float | None, default None
        The share of the advised catch that will be discarded.
    discard_years : int | Iterable[int] | Mapping[str, int] | None, default None
        Or the years of `catch` whose mean share of discards is that rate.
    discard_survival : float, default 0
        The share of discards that live. The rule then sets dead catch.
    last_advice_discards : float | None, default None
        The discards within `last_advice`; by default at the discard rate.
    unit : str, default ''
        The catch's unit, for labels only; by default the model's.

    Returns
    -------
    CatchAdvice
        `catch_advice` for `year`, the `product` before any limit, and the table of `factors`.

    Examples
    --------
    With an invented index:

    >>> import fleetenv
    >>> import pandas as pd
    >>> index = pd.DataFrame({"year": range(2018, 2024), "index": [4, 9, 10, 11, 12, 12]})
    >>> advice = fleetenv.advise(rule="rb", index=index, last_advice=1000)
    >>> advice.year, round(advice.product), round(advice.catch_advice)
    (2025, 600, 700)
    """

def analyse_ifd(
    records: Records,
    *,
    power: pd.DataFrame | None = None,
    bathymetry: xr.DataArray | None = None,
    minutes: float | Sequence[float] | None = None,
    keep: Mapping[str, Any] | None = {},
    drop: Mapping[str, Any] | None = {},
    min_years: int = 1,
    week_origin: date | str | None = None,
    species: str | Iterable[str] = (),
    port: str | None = None,
    fishable_depth: Iterable[float] | None = None,
    tolerance: float = 0.15,
    permutations: int = 199,
    min_vessels: int = 3,
) -> Ifd:
    r"""Test whether vessels compete, and whether they spread so as to equalise CPUE.

    Under the Ideal Free Distribution (IFD) they do both, and local CPUE says little about local
    abundance. The tests of Voges (2003, chapter 3) are made by year and pooled. The verdicts rest
    on two more: a fit of m in CPUE ∝ (a square's weekly effort)^−m, after Hassell and Varley
    (1969), and a permutation test of equal CPUE among the squares fished in a week.

    Parameters
    ----------
    records
        A store, or a pandas or Dask DataFrame with `date`, `vessel`, `lat` and `lon` in degrees,
        `effort` in hours and `catch` in kg; and, if known, `port` and `depth` in metres.
    power
        The `fishing_power` table of a CPUE result. Without it, effort is as recorded.
    bathymetry
        Depths in metres on `lat` and `lon`, for `fishable_depth`.
    minutes
        The squares' side in minutes of arc, or [latitude, longitude]. By default it is the
        store's, or 20.

    Other Parameters
    ----------------
    keep : Mapping[str, Any] | None, default {}
        Use only the records that match every rule.
    drop : Mapping[str, Any] | None, default {}
        Leave out the records that match any rule.
    min_years : int, default 1
        Test only vessels that fished in this many years.
    week_origin : date | str | None, default None
        The day on which a week starts; by default 1 January of the first year.
    species : str | Iterable[str], default ()
        The species whose catch is used; by default all.
    port : str | None, default None
        The column of home ports, if it is not `port`.
    fishable_depth : Iterable[float] | None, default None
        The least and greatest depth of a fishable square, in metres.
    tolerance : float, default 0.15
        The CV of CPUE among squares up to which it counts as equalised.
    permutations : int, default 199
        Shuffles behind the test of equal CPUE.
    min_vessels : int, default 3
        Withhold a figure that describes fewer vessels than this.

    Returns
    -------
    Ifd
        `competition_verdict` with the coefficient `interference`, and `equalisation_verdict` with
        `cv_excess`. `crowding` and `equalisation` have those tests by year.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> store = fleetenv.open_store("fleetenv-demo")
    >>> ifd = fleetenv.analyse_ifd(store, keep={"year": [1994, 1995]})
    >>> print(ifd.competition_verdict, round(ifd.interference, 2))
    interference 0.09
    """

def assess_biology(
    samples: TableLike | None = None,
    *,
    lengths: TableLike | None = None,
    catch_effort: TableLike | None = None,
    hooks: TableLike | None = None,
    keep: Mapping[str, Any] | None = {},
    drop: Mapping[str, Any] | None = {},
    curve: Literal['von-bertalanffy', 'schnute', 'putter-2', 'gompertz', 'logistic', 'linear', 'quadratic', 'power', 'auto'] = 'von-bertalanffy',
    error: Literal['auto', 'lognormal', 'additive'] = 'auto',
    replicates: int = 1000,
    seed: int = 0,
    columns: Mapping[str, str] = {},
    units: Mapping[str, Any] = {},
    age_offset: float = 0,
    length_weight: Mapping[str, Any] | None = None,
    maturity_age: float | None = None,
    natural_mortality: float | Literal['hamel-cope', 'then', 'pauly', 'pauly-mass', 'rikhter-efanov', 'effort'] | None = None,
    temperature: float | None = None,
    longevity: float | None = None,
    ageing: Literal['key', 'slicing'] = 'key',
    length_class: float = 2,
    full_age: int | None = None,
    capture_age: float | None = None,
    selectivity: Literal['knife-edge', 'logistic'] = 'knife-edge',
    spawner_percent: int | Iterable[int] = (50, 40, 20),
    tags: Mapping[str, Any] | None = None,
    hook_groups: Mapping[str, str] = {},
    gape_class: float | None = None,
    bootstrap: int = ...,
    m: float | Literal['hamel-cope', 'then', 'pauly', 'pauly-mass', 'rikhter-efanov', 'effort'] | None = ...,
    max_age: float | None = ...,
) -> Biology:
    r"""Growth, mortality and yield per recruit (Butterworth and others 1989, ch. VI).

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

    Other Parameters
    ----------------
    keep : Mapping[str, Any] | None, default {}
        Use only the records that match every rule.
    drop : Mapping[str, Any] | None, default {}
        Leave out the records that match any rule.
    curve : Literal['von-bertalanffy', 'schnute', 'putter-2', 'gompertz', 'logistic', 'linear', 'quadratic', 'power', 'auto'], default 'von-bertalanffy'
        The growth curve; auto takes the simplest not rejected.
    error : Literal['auto', 'lognormal', 'additive'], default 'auto'
        How sizes scatter about the curve; auto chooses by AIC.
    replicates : int, default 1000
        The number of refits in the bootstrap of growth. Older name: `bootstrap`.
    seed : int, default 0
        The seed of the resampling.
    columns : Mapping[str, str], default {}
        The samples' headers, where not the usual.
    units : Mapping[str, Any], default {}
        The units of length and mass.
        - length : str | None, default None
            cm (the default), mm, m or in.
        - mass : str | None, default None
            g (the default), kg or lb.
    age_offset : float, default 0
        Added to each age: the share of a year since the birthday.
    length_weight : Mapping[str, Any] | None, default None
        Mass in g = a × (length in cm)^b; by default fitted to the samples.
        - a : float, needed
            The coefficient.
        - b : float, needed
            The exponent.
    maturity_age : float | None, default None
        The age at 50% maturity; by default fitted to the samples.
    natural_mortality : float | Literal['hamel-cope', 'then', 'pauly', 'pauly-mass', 'rikhter-efanov', 'effort'] | None, default None
        Natural mortality per year, or its estimator; by default the first of hamel-cope, pauly
        and rikhter-efanov for which there are data. Older name: `m`.
    temperature : float | None, default None
        The mean temperature where the fish live, in °C.
    longevity : float | None, default None
        The species' longevity, in years. Older name: `max_age`.
    ageing : Literal['key', 'slicing'], default 'key'
        How fish that were measured but not aged get their ages.
    length_class : float, default 2
        The width of the key's length classes, in cm.
    full_age : int | None, default None
        The first age used for Z; by default one past the peak catch.
    capture_age : float | None, default None
        The age at first capture; by default from the catch curve.
    selectivity : Literal['knife-edge', 'logistic'], default 'knife-edge'
        Selection and maturity in the per-recruit analysis.
    spawner_percent : int | Iterable[int], default (50, 40, 20)
        The percentages of unfished spawner biomass to find F for.
    tags : Mapping[str, Any] | None, default None
        The totals of a tagging study.
        - tagged : int, needed
            Fish tagged and released.
        - recovered : int, needed
            Tags returned; within a year, for the simplest F.
        - examined : int | None, default None
            Fish examined for tags.
        - days_at_liberty : float | None, default None
            The mean time to a return.
        - retention_days : float | None, default None
            The mean time that a tag stays on.
    hook_groups : Mapping[str, str], default {}
        For hook selectivity, a group for each species that shares its M′.
    gape_class : float | None, default None
        The width of a class of gape, for hook selectivity.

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

def compare_density(
    tows: Tows,
    records: Records,
    *,
    minutes: float | Sequence[float] | None = None,
    keep: Mapping[str, Any] | None = {},
    drop: Mapping[str, Any] | None = {},
    preset: str | None = None,
    regions: Sequence[float] | Mapping[str, Any] | None = None,
    speed: float | None = None,
    width_ratio: float | None = None,
    width: float | None = None,
    species: str | Iterable[str] = (),
    weights: Literal['tows', 'records'] = 'tows',
    max_jump: float | None = None,
    min_tows: int = 5,
    min_vessels: int = 3,
) -> DensityComparison:
    r"""Compare survey and fleet in the squares that both fished in the same year and quarter.

    Commercial density is catch / (hours × speed × net width), as in Voges (2003, chapter 4). The
    result has its ratio to the survey's, and β in ln commercial = a + β ln survey, corrected for
    the survey's sampling error (Fuller 1987). β below 1 means that the catch rate is hyperstable.

    A `keep` or `drop` rule on time, position or depth applies to both sides. Any other applies to
    the logbook, unless only the tows have its column.

    Parameters
    ----------
    tows
        A store, the result of `read_survey`, or a DataFrame with `date` (or `year` and `month`),
        `lat` and `lon` in degrees, `catch` in kg and `swept_area` in km².
    records
        The logbook: a store, or a pandas or Dask DataFrame with the same time and position,
        `effort` in hours and `catch` in kg; and, if known, `vessel`, `speed` in knots, and `width`
        or `footrope` in metres.
    minutes
        The squares' side in minutes of arc, or [latitude, longitude]. By default it is the
        store's, or 20.

    Other Parameters
    ----------------
    keep : Mapping[str, Any] | None, default {}
        Use only the records that match every rule.
    drop : Mapping[str, Any] | None, default {}
        Leave out the records that match any rule.
    preset : str | None, default None
        The settings of a published study: "namibian-hake" is Voges (2003).
    regions : Sequence[float] | Mapping[str, Any] | None, default None
        Regions to compare in: limits of latitude, a table of name = [south, north], or
        polygons.
    speed : float | None, default None
        Towing speed in knots, for records that give none.
    width_ratio : float | None, default None
        A commercial net's width as a share of its footrope.
    width : float | None, default None
        Net width in metres, for records that give no width or footrope.
    species : str | Iterable[str], default ()
        The logbook's species that count; by default all.
    weights : Literal['tows', 'records'], default 'tows'
        Whether the fleet's squares count by survey tows or by its records.
    max_jump : float | None, default None
        Km a day. A record further from those before and after it is left out.
    min_tows : int, default 5
        Matched tows that a period needs to be tested.
    min_vessels : int, default 3
        Withhold a figure that describes fewer vessels than this.

    Returns
    -------
    DensityComparison
        `comparison` has both densities by year and quarter. `ratio`, `beta` and `hyperstable` sum
        them up, and `season_quarters` tells how each quarter stands to its year.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> survey = fleetenv.read_survey(
    ...     "fleetenv-demo/data/simulated_survey_hauls.csv",
    ...     catches="fleetenv-demo/data/simulated_survey_catches.csv",
    ...     species="hake",
    ... )
    >>> store = fleetenv.open_store("fleetenv-demo")
    >>> compared = fleetenv.compare_density(survey, store, speed=3.5, width_ratio=0.41)
    >>> round(compared.ratio, 2), round(compared.beta, 2)
    (0.56, 1.33)
    """

def compute_sst_indices(
    sst: SstSource,
    *,
    year_starts: str | None = None,
    year_named_by: Literal['start', 'end'] = 'start',
    preset: str | None = None,
    indices: Mapping[str, Mapping[str, Any]] = {},
) -> SstIndices:
    r"""Yearly indices of the sea surface, such as those of upwelling or of a warm front.

    An index is measured in each month, in a box or a band along the coast, and averaged over its
    season (Voges 2003, chapter 6). Only a season with a value in every month counts. An index
    that the grid cannot resolve is left out with a warning, and the others go on.

    Parameters
    ----------
    sst
        A store, the result of `read_sst`, or monthly `sst(time, lat, lon)` in °C with NaN on land.

    Other Parameters
    ----------------
    year_starts : str | None, default None
        The month and day on which the fishing year starts, such as "10-01" for 1 October. By
        default years are calendar years. In a project, it is set under [project].
    year_named_by : Literal['start', 'end'], default 'start'
        Whether a fishing year has the number of its first day or its last.
    preset : str | None, default None
        A published set of SST indices: benguela, the six of Voges (2003).
    indices : Mapping[str, Mapping[str, Any]], default {}
        Your own SST indices, by name.
        - kind : str, default 'mean'
            What is measured: mean, cooler_share, warmer_share, isotherm_latitude,
            isotherm_distance.
        - season : Iterable[int], default (1, 12)
            The first and last month; [1, 12] is the whole fishing year. A season belongs to the
            year in which it ends.
        - south : float | None, default None
            The southern limit; by default the SST's.
        - north : float | None, default None
            The northern limit; by default the SST's.
        - west : float | None, default None
            The western limit; by default the SST's.
        - east : float | None, default None
            The eastern limit; by default the SST's.
        - offshore_km : float | None, default None
            The width of the coastal band.
        - facing : Literal['west', 'east', 'south', 'north'] | None, default None
            The way that the coast faces; by default found from where the land is.
        - difference : float | None, default None
            The °C by which a cell must be cooler, or warmer, than offshore.
        - isotherm : float | None, default None
            The isotherm, in °C.
        - min_cover : float, default 0.9
            The share of the area that must have SST in a month.

    Returns
    -------
    SstIndices
        `indices` has each index's `value` and `anomaly` by year; a negative anomaly means cool.
        `definitions` has each one's unit, and the reason if it is left out.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> store = fleetenv.open_store("fleetenv-demo")
    >>> shelf = {"kind": "mean", "south": -24, "north": -20, "offshore_km": 160, "season": [5, 9]}
    >>> result = fleetenv.compute_sst_indices(store, indices={"shelf": shelf})
    >>> result.indices.set_index("year").loc[1994:1996, ["value", "anomaly"]].round(1)
          value  anomaly
    year
    1994   16.0      0.3
    1995   15.3     -0.4
    1996   16.1      0.4
    """

def estimate_biomass(
    tows: Tows,
    strata: Strata | None = None,
    *,
    keep: Mapping[str, Any] | None = {},
    drop: Mapping[str, Any] | None = {},
    by: str | None = None,
    unsampled: Literal['fill', 'omit'] = 'fill',
) -> SurveyBiomass:
    r"""Estimate each survey's biomass by the stratified swept-area method.

    With tow densities d = catch / swept area, and n tows of variance s² in a stratum of area A,

        B = Σ A mean(d),  Var B = Σ A² s² / n

    (Cochran 1977, chapter 5). B counts only the fish that the net catches. Warnings name every
    stratum that had one tow or none.

    Parameters
    ----------
    tows
        A store, the result of `read_survey`, or a DataFrame with `year` or `date`, `catch` in kg
        and `swept_area` in km², or else `density` in kg/km².
    strata
        The result of `read_strata`. Without it the tows' own `stratum` and `stratum_area` (km²)
        are used. With neither, the index is the mean density.

    Other Parameters
    ----------------
    keep : Mapping[str, Any] | None, default {}
        Use only the records that match every rule.
    drop : Mapping[str, Any] | None, default {}
        Leave out the records that match any rule.
    by : str | None, default None
        The column that tells a year's surveys apart; by default `survey`. With `year`, they are
        pooled.
    unsampled : Literal['fill', 'omit'], default 'fill'
        Whether a stratum with no tow gets its usual share, or is left out.

    Returns
    -------
    SurveyBiomass
        `survey_index` has each survey's `biomass_t`, `cv` and 95% limits, and `strata` the parts
        of which they are made.

    Examples
    --------
    Five made-up tows in two strata:

    >>> import fleetenv
    >>> import pandas as pd
    >>> tows = pd.DataFrame(
    ...     {
    ...         "year": 2020,
    ...         "stratum": ["shelf", "shelf", "shelf", "slope", "slope"],
    ...         "stratum_area": [1000, 1000, 1000, 3000, 3000],
    ...         "swept_area": 0.05,
    ...         "catch": [5, 10, 15, 0, 5],
    ...     }
    ... )
    >>> biomass = fleetenv.estimate_biomass(tows)
    >>> biomass.survey_index[["year", "biomass_t", "cv"]].round(2)
       year  biomass_t    cv
    0  2020      350.0  0.46
    """

def export_indices(
    indices: Indices,
    catch: TableLike | None = None,
    *,
    formats: Literal['ss3', 'jabba', 'spict', 'casal2', 'sam'] | Iterable[Literal['ss3', 'jabba', 'spict', 'casal2', 'sam']] = ('ss3', 'jabba', 'spict', 'casal2', 'sam'),
    extra_se: float = 0,
    timing: Mapping[str, float] = {},
    units: Literal['biomass', 'numbers'] | Mapping[str, Literal['biomass', 'numbers']] | None = None,
    ss3: Mapping[str, Any] = {},
    casal2: Mapping[str, Any] = {},
) -> Export:
    r"""Give indices of abundance as input files for Stock Synthesis, JABBA, SPiCT, Casal2 and SAM.

    Each program gets errors, timing and missing years in its own convention. The error written is
    se = √(se_log² + extra_se²), or CV = √(exp(se²) − 1). The files come back as text.

    Parameters
    ----------
    indices
        One table, which is named `cpue`, or a dictionary of several by name. Each has `year`,
        `index` in any unit, its error (`se_log` or `cv`), and if known `timing`, the share of the
        year gone. A table may be a file, and may hold several indices. Names are cut down to
        letters, digits and underscores. A table may have a row for each year and `quarter`.
    catch
        `year` and the total `catch`, in any unit, with no gap and from the first year of the
        indices. It completes the files for JABBA and SPiCT.

    Other Parameters
    ----------------
    formats : Literal['ss3', 'jabba', 'spict', 'casal2', 'sam'] | Iterable[Literal['ss3', 'jabba', 'spict', 'casal2', 'sam']], default ('ss3', 'jabba', 'spict', 'casal2', 'sam')
        The programs to write for; `ss3` is Stock Synthesis.
    extra_se : float, default 0
        Process error on the log scale, added to each error in quadrature.
    timing : Mapping[str, float], default {}
        The share of the year gone at each index, by name; by default its own, or mid-year.
    units : Literal['biomass', 'numbers'] | Mapping[str, Literal['biomass', 'numbers']] | None, default None
        `biomass` or `numbers`, for all indices or for each by name; by default as the step or
        the header behind each says, or else biomass.
    ss3 : Mapping[str, Any], default {}
        Fleet numbers for Stock Synthesis.
        - fleets : int | None, default None
            All fleets in the model; by default the highest numbered.
        - numbers : Mapping[str, int], default {}
            Each index's fleet number; by default 1, 2, … in order.
    casal2 : Mapping[str, Any], default {}
        Block labels for Casal2.
        - time_step : str, default 'annual'
            The label of the time step in which the indices are observed.
        - categories : str, default 'stock'
            The categories, joined by `+`.
        - selectivities : Mapping[str, str], default {}
            Each index's selectivity; by default `<name>_sel`.

    Returns
    -------
    Export
        The text of each of the `files` by name, and the table of `indices` that they hold.

    Examples
    --------
    >>> import fleetenv
    >>> import pandas as pd
    >>> cpue = pd.DataFrame({"year": [2021, 2022], "index": [1.2, 0.8], "se_log": [0.2, 0.3]})
    >>> export = fleetenv.export_indices(cpue, formats="jabba")
    >>> list(export.files)
    ['jabba_cpue.csv', 'jabba_se.csv']
    >>> print(export.files["jabba_se.csv"], end="")
    Year,cpue
    2021,0.2
    2022,0.3
    """

def fetch_sst(
    folder: str | os.PathLike[str],
    *,
    product: Literal['oisst', 'ersst'] = 'oisst',
    server: Literal['erddap', 'ncei'] = 'erddap',
    base_url: str | None = None,
    retries: int = 5,
    start: int | str,
    end: int | str,
    box: Sequence[float] | Mapping[str, float] | None = None,
) -> Fetched:
    r"""Download OISST or ERSST below a folder, skipping the files that are already there and whole.

    This is the only function that uses the internet.

    Parameters
    ----------
    folder
        Where to keep the files. Each product and box gets a folder of its own below it.

    Other Parameters
    ----------------
    product : Literal['oisst', 'ersst'], default 'oisst'
        OISST v2.1 (daily, 0.25°, from 1981) or ERSST v5 (monthly, 2°).
    server : Literal['erddap', 'ncei'], default 'erddap'
        ERDDAP sends just the box; NCEI sends global files.
    base_url : str | None, default None
        The server's address, for a mirror; by default NOAA's.
    retries : int, default 5
        Further attempts after a passing fault.
    start : int | str, needed
        The first year, or month as in "2015-03".
    end : int | str, needed
        The last year or month.
    box : Sequence[float] | Mapping[str, float] | None, default None
        The area. ERDDAP needs one.
        - south : float, needed
            The southern limit.
        - north : float, needed
            The northern limit.
        - west : float, needed
            The western limit.
        - east : float, needed
            The eastern limit.

    Returns
    -------
    Fetched
        The `files` that cover the request, ready for `read_sst`, and how many were `downloaded`.

    Examples
    --------
    >>> import fleetenv
    >>> box = {"south": -29, "north": -17, "west": 10, "east": 17}
    >>> fetched = fleetenv.fetch_sst("downloads", product="ersst", box=box, start=2010, end=2011)
    >>> fleetenv.read_sst(fetched.files).sizes["time"]
    24
    """

def fit_aspm(
    catch: TableLike,
    indices: TableLike | Mapping[str, TableLike],
    biology: TableLike | None = None,
    *,
    ages: TableLike | None = None,
    lengths: TableLike | None = None,
    ageing_error: TableLike | None = None,
    forecast: TableLike | None = None,
    plus_group: int | None = None,
    maturity_age: int | None = None,
    growth: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] = {},
    bounds: Mapping[str, Iterable[float]] = {},
    priors: Mapping[str, Mapping[str, Any]] = {},
    estimate: str | Iterable[str] = (),
    species: Mapping[str, Mapping[str, Any]] = {},
    series: Mapping[str, Mapping[str, Any]] = {},
    selectivity: Mapping[str, Mapping[str, Any]] = {},
    mortality: Literal['given', 'constant', 'by_age'] | None = None,
    mortality_periods: Iterable[Iterable[int]] = (),
    recruitment_sd: float | None = None,
    rho: float = 0,
    bias_correction: bool = True,
    recruitment_years: Iterable[int] | None = None,
    fit_catch: bool | None = None,
    catch_sd: float = 0.1,
    combined_catch_sd: float = 0.01,
    theta_sd: float = 0.2,
    known_theta_sd: float | None = None,
    last_year: int | None = None,
    unit: Literal['kg', 't', 'kt'] | None = None,
    jitters: int = 9,
    seed: int = 0,
    peels: int = 5,
    profiles: str | Iterable[str] = ('K',),
    replicates: int = 1000,
    projection_years: int = 10,
    catches: float | Iterable[float] = (),
    harvests: float | Iterable[float] = (),
    future_recruitment: Iterable[int] | None = None,
    limit: float = 0.2,
    forecast_species: str | None = None,
    sensitivities: Mapping[str, Mapping[str, Any]] = {},
    max_age: int | None = ...,
    sigma_r: float | None = ...,
) -> Aspm:
    r"""Fit an age-structured production model, and give stock status, projections and risk.

    The model is that of Rademeyer and Butterworth (2004). Each species starts unfished, its catch
    is taken at mid-year, and its recruits follow a Beverton-Holt curve. With u the fished
    proportion of an age, B the spawning biomass and ς a residual:

        N[y + 1, a + 1] = N[y, a] e^(−M) (1 − u)
        N[y, 0] = α B / (β + B) × exp(ς − σ_R²/2)

    It is fitted by maximum likelihood to indices and to any ages or lengths. Intervals are by the
    delta method. A fit that fails an essential check gives no status: see the result's `withheld`.

    Parameters
    ----------
    catch
        `year` and `catch`, for every year from the start of the fishery; and `species`, `region`
        and `fleet` if there are several. A species or region of `all` is their sum. The unit is
        tonnes, unless the header (`catch_kt`) or `unit` gives another.
    indices
        One table, or several by name, of `year` and `index`. Optional columns are `cv` or
        `se_log`, `timing` (the share of the year gone) and `series` (the index's name).
    biology
        `age`, from 0 to the plus group, with `weight_start` and `weight_mid` (grams), `maturity`
        (0 to 1) and `m` (a year); and `species` if they differ. The options `plus_group`, `growth`
        and `maturity_age` can replace the table or its columns. With no `m`, M is a parameter.
    ages
        `year`, `age` and `proportion` (or a count); and `series`, which is otherwise `fishery`.
    lengths
        The same with `length`, the lower edge of a class, in the unit of `growth`'s `linf`. They
        are fitted in the years for which the series has no ages.
    ageing_error
        `age`, `read_as` and `proportion`: how often each true age is read as each age.
    forecast
        `year_class`, `p_weak`, `p_average` and `p_strong`: the chances of each strength of a year
        class, as a recruitment forecast gives them. They weight the projections.

    Other Parameters
    ----------------
    plus_group : int | None, default None
        The oldest age, which includes all older fish. Older name: `max_age`.
    maturity_age : int | None, default None
        All fish are mature from this age.
    growth : Mapping[str, Any] | None, default None
        Length and weight at age: { linf, k, t0, a, b, cv }.
        - linf : float, needed
            L∞, in the unit of any length frequencies.
        - k : float, needed
            The growth rate, a year.
        - t0 : float, default 0
            The age at length zero.
        - a : float | None, default None
            a in weight = a × length^b, in grams.
        - b : float, default 3
            b in weight = a × length^b.
        - cv : float, default 0.1
            The CV of length at age.
    fixed : Mapping[str, float], default {}
        Parameters that are not estimated, each with its value.
    bounds : Mapping[str, Iterable[float]], default {}
        [lower, upper] for any parameter, by its name.
    priors : Mapping[str, Mapping[str, Any]], default {}
        { median, sd_log } or { mean, sd } for any parameter.
        - median : float | None, default None
            A lognormal prior's median.
        - sd_log : float | None, default None
            A lognormal prior's sd, in logarithms.
        - mean : float | None, default None
            A normal prior's mean.
        - sd : float | None, default None
            A normal prior's standard deviation.
    estimate : str | Iterable[str], default ()
        Parameters to free that would otherwise be fixed.
    species : Mapping[str, Mapping[str, Any]], default {}
        Life history that differs by species, under its name.
        - plus_group : int | None, default None
            The oldest age, which includes all older fish. Older name: `max_age`.
        - maturity_age : int | None, default None
            All fish are mature from this age.
        - growth : Mapping[str, Any] | None, default None
            Length and weight at age: { linf, k, t0, a, b, cv }.
            - linf : float, needed
                L∞, in the unit of any length frequencies.
            - k : float, needed
                The growth rate, a year.
            - t0 : float, default 0
                The age at length zero.
            - a : float | None, default None
                a in weight = a × length^b, in grams.
            - b : float, default 3
                b in weight = a × length^b.
            - cv : float, default 0.1
                The CV of length at age.
    series : Mapping[str, Mapping[str, Any]], default {}
        Each series' settings, by name.
        - fleet : str | None, default None
            The fleet whose catch or CPUE it is.
        - survey : str | None, default None
            The name of its selectivity, if it is a survey.
        - species : str | Iterable[str], default ()
            The species that it sums; by default all.
        - regions : str | Iterable[str], default ()
            The regions that it sums; by default all.
        - timing : Literal['mid', 'start'] | None, default None
            When a survey is made; by default its index's own timing, else `mid`.
        - weight : float, default 1.0
            The index's weight; 0 leaves it out.
        - composition_weight : float, default 1.0
            The weight of its ages and lengths; 0 leaves them out.
        - extra_variance : bool, default True
            Add an estimated variance to the index's own.
        - min_sd : float, default 0.01
            The lower bound of the index's added sd, σ_A.
        - catchability : str | None, default None
            Series with one name here share q and λ.
        - q_changes : int | Iterable[int], default ()
            The years in which a new q begins.
        - minus_age : int | None, default None
            Pool this age and all younger.
        - plus_age : int | None, default None
            Pool this age and all older.
    selectivity : Mapping[str, Mapping[str, Any]], default {}
        The form of selectivity, by fleet or survey.
        - form : Literal['logistic', 'free'], default 'logistic'
            A logistic curve, or a free value for each age.
        - free_to : int | None, default None
            The last free age; older ones are 1.
        - from_age : int, default 1
            Younger fish are never selected.
        - slope_after : int | None, default None
            Selectivity declines above this age.
        - periods : Iterable[Iterable[int]], default ()
            [first, last] years of each period with its own curve; gaps are interpolated.
        - by : Literal['species', 'region'] | Iterable[Literal['species', 'region']], default ('species',)
            What it differs by: `species`, `region`, both or neither.
    mortality : Literal['given', 'constant', 'by_age'] | None, default None
        The form of M; by default the biology table's, else `constant`.
    mortality_periods : Iterable[Iterable[int]], default ()
        [first, last] years of each period with its own M.
    recruitment_sd : float | None, default None
        σ_R, the sd of ln recruitment; by default 0.5 with ages or lengths, else 0. Older name:
        `sigma_r`.
    rho : float, default 0
        ρ, the lag-1 correlation of recruitment residuals.
    bias_correction : bool, default True
        Subtract σ_R²/2 from each recruitment residual.
    recruitment_years : Iterable[int] | None, default None
        The first and last year class with a residual; by default all but the first year's.
    fit_catch : bool | None, default None
        Fit the catches, with error; by default only if some are combined.
    catch_sd : float, default 0.1
        The sd of ln catch of one species and region, if fitted.
    combined_catch_sd : float, default 0.01
        The sd of ln catch summed over species or regions.
    theta_sd : float, default 0.2
        The sd of a yearly change in ln θ, the split of a fleet's F among species and regions.
    known_theta_sd : float | None, default None
        `theta_sd` between two years whose catches are given by species and region; by default
        no limit.
    last_year : int | None, default None
        Leave out all data after this year.
    unit : Literal['kg', 't', 'kt'] | None, default None
        The catch's unit, if its header does not say; else tonnes.
    jitters : int, default 9
        Further fits, from scattered starts.
    seed : int, default 0
        Seeds the starts and the projections.
    peels : int, default 5
        Years taken off in the retrospective.
    profiles : str | Iterable[str], default ('K',)
        The parameters whose profiles are shown. K's is always checked.
    replicates : int, default 1000
        The number of draws for projections and risk.
    projection_years : int, default 10
        The number of years to project.
    catches : float | Iterable[float], default ()
        Further constant catches to project.
    harvests : float | Iterable[float], default ()
        Further constant fished proportions, F, to project.
    future_recruitment : Iterable[int] | None, default None
        Project the mean residual of these year classes, [first, last], not 0.
    limit : float, default 0.2
        The depletion whose risk is reported.
    forecast_species : str | None, default None
        The species whose recruitment is forecast.
    sensitivities : Mapping[str, Mapping[str, Any]], default {}
        Named runs, each with the model settings that it changes.

    Returns
    -------
    Aspm
        The last year's `ssb`, `depletion` and `b_over_bmsy`; `K` and `msy`; `biomass` by year with
        intervals; `projections` and `risk`; and the `checklist`.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> import pandas as pd
    >>> aspm = fleetenv.fit_aspm(
    ...     pd.read_csv("fleetenv-demo/data/simulated_catch.csv"),
    ...     pd.read_csv("fleetenv-demo/data/simulated_early_cpue.csv"),
    ...     ages=pd.read_csv("fleetenv-demo/data/simulated_ages.csv"),
    ...     plus_group=9,
    ...     maturity_age=4,
    ...     growth={"linf": 100, "k": 0.15, "t0": -0.5, "a": 0.007},
    ...     fixed={"M": 0.4, "steepness": 0.8},
    ...     recruitment_sd=0.25,
    ...     jitters=0,
    ...     peels=0,
    ... )
    >>> aspm.year, round(aspm.depletion, 2)
    (2001, 0.35)
    """

def fit_catchability(
    records: Records,
    sst: MonthlySst | None = None,
    power: pd.DataFrame | None = None,
    *,
    keep: Mapping[str, Any] | None = {},
    drop: Mapping[str, Any] | None = {},
    frequency: float | None = None,
    harmonics: int | None = None,
    lag: int = 0,
    max_lag: int = 3,
    trend: Literal['year', 'linear', 'none'] = 'year',
    errors: Literal['autoregressive', 'independent'] = 'autoregressive',
    average: Literal['totals', 'records'] = 'totals',
    place_effects: bool | None = None,
    min_records: int | None = None,
    min_effort: float = 0,
    species: str | Iterable[str] = (),
    depth_band: float = 100,
    latitude_band: float = 3,
    stratum_depth: float = 50,
    stratum_latitude: float = 1,
    min_vessels: int = 3,
) -> Catchability:
    r"""Fit monthly CPUE to a seasonal cycle and the SST anomaly, and give the index that is left.

    CPUE(t) = a + trend + Σₖ (bₖ cos kλt + cₖ sin kλt) + d·I(t − lag), where t counts months and I
    is the SST anomaly of the fishing ground (Voges 2003, eq. 5.2). By default the errors are
    autoregressive. The yearly index comes from a second fit, in which the effects multiply.

    Parameters
    ----------
    records
        A store, or a pandas or Dask DataFrame with `catch` (kg), `effort` (hours), and `year` and
        `month` or else a `date`. `lat` and `lon` (degrees), `depth` (m) and `vessel` are used if
        they are there. The fit needs 18 months.
    sst
        The result of `read_sst`, or a DataFrame with `year`, `month` and `sst` in °C. A store
        brings its own. Each calendar month needs SST in two of the years fished.
    power
        The `fishing_power` table of a CPUE result, which standardises effort. Without it, effort
        is used as recorded.

    Other Parameters
    ----------------
    keep : Mapping[str, Any] | None, default {}
        Use only the records that match every rule.
    drop : Mapping[str, Any] | None, default {}
        Leave out the records that match any rule.
    frequency : float | None, default None
        The cycle's frequency, in cycles a month; by default from the periodogram.
    harmonics : int | None, default None
        Harmonics in the cycle; by default 1 to 3, chosen by AICc.
    lag : int, default 0
        Months by which SST leads catch rates.
    max_lag : int, default 3
        The longest lag of SST, in months, in the table that compares lags.
    trend : Literal['year', 'linear', 'none'], default 'year'
        What stands for abundance: a level for each year, a line, or nothing.
    errors : Literal['autoregressive', 'independent'], default 'autoregressive'
        Whether one month's error may carry into the next.
    average : Literal['totals', 'records'], default 'totals'
        A month's CPUE: total catch over total effort, or the records' mean.
    place_effects : bool | None, default None
        Allow for the fleet's moves among strata; by default when effort is standardised.
    min_records : int | None, default None
        Records that a month needs; by default a tenth of the median month's.
    min_effort : float, default 0
        Effort that a month needs, once standardised.
    species : str | Iterable[str], default ()
        The species whose catch counts; by default all.
    depth_band : float, default 100
        Metres in a band of the series by depth.
    latitude_band : float, default 3
        Degrees in a band of the series by latitude.
    stratum_depth : float, default 50
        Metres of depth in a stratum.
    stratum_latitude : float, default 1
        Degrees of latitude in a stratum.
    min_vessels : int, default 3
        Withhold a figure that describes fewer vessels than this.

    Returns
    -------
    Catchability
        `sst_effect` is d, the change in CPUE for each °C. `amplitude` and `peak_month` describe
        the cycle, `monthly` has the series with its fit, and `index` the yearly index.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> store = fleetenv.open_store("fleetenv-demo")
    >>> fit = fleetenv.fit_catchability(store, place_effects=True)
    >>> fit.months, round(1 / fit.frequency), round(fit.peak_month)
    (96, 12, 4)
    >>> print(f"{fit.sst_log_effect:.2f} in ln CPUE for each °C")
    0.12 in ln CPUE for each °C
    """

def fit_monthly_model(
    catch: TableLike,
    cpue: TableLike | None = None,
    *,
    replicates: int = 500,
    projection_years: int = 10,
    limit: float = 0.2,
    target_depletion: float = 0.4,
    acceptable_risk: float | None = None,
    acceptable_over: int | None = None,
    current_effort: float | None = None,
    largest_multiple: float = 2,
    efforts: float | Iterable[float] = (),
    unit: str = '',
    effort_unit: str = '',
    require_determined: bool = True,
    sensitivities: Mapping[str, Mapping[str, Any]] = {},
    seed: int = 0,
    loss_rate: float | Iterable[float],
    immigration_months: int | Iterable[int],
    spawning_months: int | Iterable[int],
    estimator: Literal['least-squares', 'published'] = 'least-squares',
    exclude: str | Iterable[str] = (),
    cpue_factor: float = 1,
    threshold: float = 0.2,
    low_cpue: Literal['floor', 'redraw'] = 'floor',
    pattern_years: Iterable[int] | None = None,
    seasons: Mapping[str, Mapping[Any, float]] = {},
) -> MonthlyModel:
    r"""Fit the monthly model of a short-lived stock, and give the risk of each effort and season.

    CPUE U is taken to measure the biomass exactly, so all error is in the stock (Roel 1998,
    chapter 5). With C the month's catch and I the immigration in its months::

        next U = U e^−g/12 + qI − qC + η,    η ~ N(0, σ²)

    The loss rate g is assumed, and q and I are fitted by regression. Each bootstrap replicate is
    then projected under a range of constant efforts. A fit that fails an essential check gives no
    advice.

    Parameters
    ----------
    catch
        One fleet's whole catch in every month: `year`, `month` and `catch`; and `cpue` or
        `effort`, unless the table `cpue` is given. CPUE is in the catch's unit for each unit of
        effort, or is turned into that by `cpue_factor`.
    cpue
        `year`, `month`, and either `cpue` or `catch` and `effort`. The model needs 24 pairs of
        successive months with a CPUE.

    Other Parameters
    ----------------
    replicates : int, default 500
        Bootstrap refits or posterior draws, each projected once.
    projection_years : int, default 10
        The years that are projected.
    limit : float, default 0.2
        Risk is the chance of falling under this share of pristine spawners.
    target_depletion : float, default 0.4
        The share of pristine spawners aimed at.
    acceptable_risk : float | None, default None
        The risk that managers accept.
    acceptable_over : int | None, default None
        The years that acceptable_risk is for; by default all projected.
    current_effort : float | None, default None
        A year's effort, in effort_unit; by default the last year's.
    largest_multiple : float, default 2
        The largest effort projected, as a multiple of current effort.
    efforts : float | Iterable[float], default ()
        More efforts to project: in effort_unit, or else as multiples of current.
    unit : str, default ''
        The catch's unit, for labels only.
    effort_unit : str, default ''
        The unit of catch over CPUE. Without it, effort is a multiple of current.
    require_determined : bool, default True
        If false, a stock whose size or status is not fixed within tenfold still gets figures,
        marked as not fit for setting effort.
    sensitivities : Mapping[str, Mapping[str, Any]], default {}
        Named runs, each with the settings that it changes.
    seed : int, default 0
        Seeds the replicates and projections.
    loss_rate : float | Iterable[float], needed
        g, a year's net loss: one rate, or twelve for the steps from each month.
    immigration_months : int | Iterable[int], needed
        The months (1 to 12) whose biomass includes new arrivals.
    spawning_months : int | Iterable[int], needed
        The months of spawning, in the season's order.
    estimator : Literal['least-squares', 'published'], default 'least-squares'
        Regress over all months; or, if published, over those with immigration.
    exclude : str | Iterable[str], default ()
        Months whose CPUE is not to be fitted, such as "1989-11".
    cpue_factor : float, default 1
        Turns CPUE into the catch's unit: 0.001 for kg an hour with tonnes.
    threshold : float, default 0.2
        τ: immigration falls when spawners are under this share of pristine.
    low_cpue : Literal['floor', 'redraw'], default 'floor'
        A projected CPUE under 5% of the last is raised to that, or redrawn.
    pattern_years : Iterable[int] | None, default None
        The first and last year of the seasonal pattern of effort; or all.
    seasons : Mapping[str, Mapping[Any, float]], default {}
        Other seasons by name: a month's effort over the busiest's; 0 closes it.

    Returns
    -------
    MonthlyModel
        `depletion` and `spawning_biomass` in the spawning season of `year`; `q` and `immigration`;
        `risk_at_current` and `max_yield`; and the tables `risk`, `seasons`, `estimates` and
        `checklist`. Where there is no advice, `withheld` says why.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> import pandas as pd
    >>> months = pd.read_csv("fleetenv-demo/data/simulated_cuttlefish.csv")
    >>> cuttlefish = fleetenv.fit_monthly_model(
    ...     months,
    ...     loss_rate=1.5,
    ...     immigration_months=[11, 12, 1, 2, 3, 4],
    ...     spawning_months=[3, 4, 5],
    ...     largest_multiple=8,
    ... )
    >>> print(f"{cuttlefish.depletion:.0%} of pristine in {cuttlefish.year}")
    55% of pristine in 2001
    """

def fit_production(
    catch: TableLike,
    indices: Indices,
    *,
    fixed: Mapping[str, float] = {},
    bounds: Mapping[str, Iterable[float]] = {},
    priors: Mapping[str, Mapping[str, Any]] = {},
    model: str = 'schaefer',
    likelihood: Literal['lognormal', 'sqrt'] = 'lognormal',
    timing: Literal['mid', 'start'] | None = None,
    process_error: bool | None = None,
    weak_priors: bool = True,
    catch_sd: float = 0,
    initial_depletion: float | Literal['estimate'] | None = None,
    shape: float | Literal['estimate'] | None = None,
    natural_mortality: float | None = None,
    lag: float = 0,
    creep: Mapping[str, Any] | None = None,
    cpue_exponent: float = 1,
    surveys: str | Iterable[str] | None = None,
    first_year: int | None = None,
    last_year: int | None = None,
    min_extra_sd: float = 0.01,
    marginal_yield: float = 0.1,
    rule: Literal['f0.1', 'msy', 'replacement'] = 'f0.1',
    precaution: float = 0.5,
    central_cv: bool = True,
    replicates: int = 1000,
    projection_years: int = 10,
    catches: float | Iterable[float] = (),
    peels: int = 5,
    equilibrium: Mapping[str, Any] = {},
    sensitivities: Mapping[str, Mapping[str, Any]] = {},
    standard_sensitivities: bool = True,
    unit: str = '',
    seed: int = 0,
) -> Production:
    r"""Fit a surplus production model, and give stock status and a catch limit.

    Biomass follows B[t + 1] = B[t] + G(B[t]) − C[t], where G is the production curve and C the
    catch, and each index is q B (Andrew 1986, ch. 5 to 8). Biomass also varies at random, and
    intervals come from the posterior; with `process_error=False` they come from a bootstrap. Creep,
    hyperstability and a depleted start are each tried as well. If the fit fails an essential
    check, no status or advice is given, and `withheld` says why.

    The parameters that `fixed`, `bounds` and `priors` can name are `r`, `K`, `initial_depletion`,
    `shape` or `n`, `process_sd`, and `q_NAME` and `sigma_NAME` for each index.

    Parameters
    ----------
    catch
        The whole fishery's catch in every year: a table with `year` and `catch`, or a Series
        indexed by year. Biomass, MSY and limits come back in its unit.
    indices
        An index of abundance in any unit, or a dictionary of several by name. A single one is
        named `index`. Each is a Series indexed by year, or a table with `year` and `index` and,
        if known, `se_log` or `cv`; `timing`, the share of the year gone; and `effort`, which
        weights the square-root likelihood. An index may miss years, and may run one year past the
        catch. A table may be
        a file's path, and may have a column for each fleet or index.

    Other Parameters
    ----------------
    fixed : Mapping[str, float], default {}
        Parameters that are not estimated, each with its value.
    bounds : Mapping[str, Iterable[float]], default {}
        [lower, upper] for any parameter, by its name.
    priors : Mapping[str, Mapping[str, Any]], default {}
        A lognormal prior for any parameter, by its name.
        - median : float, needed
            The median of the lognormal prior.
        - sd_log : float, needed
            The standard deviation of its logarithm.
    model : str, default 'schaefer'
        The production curve: `schaefer`, `fox`, `pella-tomlinson` or `shepherd`.
    likelihood : Literal['lognormal', 'sqrt'], default 'lognormal'
        Errors in ln index, or in its square root weighted by effort.
    timing : Literal['mid', 'start'] | None, default None
        When in the year all indices measure biomass; by default each index's own timing, or
        else `mid`.
    process_error : bool | None, default None
        Let biomass also vary at random (the state-space form); by default true, except with
        `sqrt` errors or a lag.
    weak_priors : bool, default True
        With process error, give weak priors to any of r, K and the indices' errors that no
        setting constrains.
    catch_sd : float, default 0
        The sd of the error in ln catch. It needs process error.
    initial_depletion : float | Literal['estimate'] | None, default None
        Biomass in the first year over K, or "estimate"; by default 1.
    shape : float | Literal['estimate'] | None, default None
        Exponent p of the Pella-Tomlinson or Shepherd curve; by default estimated. Pella-
        Tomlinson's is Fox's at 0, and may be as low as −0.9.
    natural_mortality : float | None, default None
        Natural mortality M, per year. Only the Shepherd curve uses it.
    lag : float, default 0
        Years between biomass and its production.
    creep : Mapping[str, Any] | None, default None
        A yearly gain in fishing power.
        - percent : float, needed
            The gain in fishing power each year, in percent.
        - since : int | None, default None
            The last year without creep; by default the first year of the catch.
        - indices : str | Iterable[str] | None, default None
            The indices affected; by default all but the surveys.
    cpue_exponent : float, default 1
        γ in index ∝ biomass^γ, for all but the surveys; under 1 is hyperstable.
    surveys : str | Iterable[str] | None, default None
        The indices that have no creep and no hyperstability; by default only those of the
        project's own `survey`.
    first_year : int | None, default None
        Leave out catches and indices before this year.
    last_year : int | None, default None
        Leave out catches and indices after this year.
    min_extra_sd : float, default 0.01
        The lower bound of the error added to each index's own, as an sd of ln index.
    marginal_yield : float, default 0.1
        The slope of yield on harvest rate at the target, as a share of the slope with no
        fishing: 0.1 gives f0.1, 0.2 gives f0.2.
    rule : Literal['f0.1', 'msy', 'replacement'], default 'f0.1'
        The rule for the quota from which the catch limit is set.
    precaution : float, default 0.5
        λ in limit = quota × (1 − λ CV).
    central_cv : bool, default True
        With process error, take that CV from the central 68% of the draws, not from all.
    replicates : int, default 1000
        The number of bootstrap refits, or of posterior draws.
    projection_years : int, default 10
        The number of years to project.
    catches : float | Iterable[float], default ()
        Further constant yearly catches to project, in the catch's unit.
    peels : int, default 5
        Years taken off in the retrospective and hindcast.
    equilibrium : Mapping[str, Any], default {}
        Settings of the equilibrium estimators, shown for comparison.
        - index : str | None, default None
            The name of the CPUE index to use; by default the longest.
        - window : int, default 3
            The years over which effort is averaged.
        - window_until : Mapping[Any, int], default {}
            Other windows up to and including some years, such as { 1971 = 4 }.
    sensitivities : Mapping[str, Mapping[str, Any]], default {}
        Named runs, each with the model settings that it changes.
    standard_sensitivities : bool, default True
        Also try creep, hyperstability and a depleted start, where none is set.
    unit : str, default ''
        The catch's unit, for labels only.
    seed : int, default 0
        The seed of the random numbers.

    Returns
    -------
    Production
        `r`, `K`, `msy`, the latest `b_over_bmsy` and `h_over_hmsy`, and the `catch_limit`; the
        tables `biomass` by year, `estimates`, `limits`, `projections` and `checklist`.

    Examples
    --------
    Hake off northern Namibia (Andrew 1986), rounded, with catches in thousand tonnes:

    >>> import fleetenv
    >>> import pandas as pd
    >>> years = range(1965, 1985)
    >>> catch = pd.Series([94, 212, 195, 383, 320, 402, 366, 606, 378, 314,
    ...                    309, 370, 278, 258, 172, 90, 92, 176, 216, 198], years)
    >>> cpue = pd.Series([1.78, 1.31, 0.91, 0.96, 0.88, 0.90, 0.87, 0.72, 0.57, 0.45,
    ...                   0.42, 0.42, 0.49, 0.44, 0.41, 0.45, 0.56, 0.54, 0.59, 0.64], years)
    >>> hake = fleetenv.fit_production(catch, cpue, likelihood="sqrt", replicates=200, unit="kt")
    >>> hake.year, round(hake.msy), round(hake.b_over_bmsy, 1)
    (1985, 264, 1.0)
    """

def fit_two_period(
    catch: TableLike,
    indices: Mapping[str, Mapping[str, Any]],
    *,
    fixed: Mapping[str, float] = {},
    bounds: Mapping[str, Iterable[float]] = {},
    priors: Mapping[str, Mapping[str, Any]] = {},
    replicates: int = 500,
    projection_years: int = 10,
    limit: float = 0.2,
    target_depletion: float = 0.4,
    acceptable_risk: float | None = None,
    acceptable_over: int | None = None,
    current_effort: float | None = None,
    largest_multiple: float = 2,
    efforts: float | Iterable[float] = (),
    unit: str = '',
    effort_unit: str = '',
    require_determined: bool = True,
    sensitivities: Mapping[str, Mapping[str, Any]] = {},
    seed: int = 0,
    periods: Iterable[str],
    first_period_months: float,
    fleet: str | None = None,
    loss_rate: float | Literal['estimate'] | None,
    threshold: float | Literal['estimate'] | None = 0.2,
    initial_depletion: float | Literal['estimate'] | None = 1.0,
    cpue_exponent: float | Literal['estimate'] | None = 1.0,
    disturbance: bool = False,
    disturbance_exponent: float | Literal['estimate'] | None = 1.0,
    recent_years: Mapping[str, int] = {},
    process_error: bool = True,
    recruitment_sd: float | None = None,
    peels: int = 5,
) -> TwoPeriod:
    r"""Fit the two-period model of a short-lived stock, and give the risk of each level of effort.

    A year starts at spawning, and recruits arrive in its second period (Roel 1998, chapters 6 and
    7). With J the spawning biomass, t the first period's share of the year, and C₁ and C₂ the
    two periods' catches::

        next J = (J e^−gt − C₁) e^−g(1−t) + R min(1, J/τK) − C₂,    K = R / (1 − e^−g)

    Recruitment also varies at random, unless `process_error` is false. R is fitted to the indices,
    and each replicate is then projected under a range of constant efforts. A fit that fails an
    essential check gives no advice.

    Parameters
    ----------
    catch
        The whole catch since the fishery began, in any one unit: `year`, `period`, `catch` and,
        if there are several, `fleet`. The last year may have only its first period.
    indices
        A dictionary for each index, by name. Its `source` is a table of `year` and `index`, with
        at least four values. A CPUE has the `period` that it covers, and its `fleet`. A survey has
        `recruited`, the share of the year's recruits that it sees. Either may have a `weight`
        (1 by default) and a `first_year`.

    Other Parameters
    ----------------
    fixed : Mapping[str, float], default {}
        Not used by this model: give a parameter's own setting a number.
    bounds : Mapping[str, Iterable[float]], default {}
        [lower, upper] for any parameter, by its name.
    priors : Mapping[str, Mapping[str, Any]], default {}
        A lognormal prior for any parameter, by its name.
        - median : float, needed
            The median of the lognormal prior.
        - sd_log : float, needed
            The standard deviation of its logarithm.
    replicates : int, default 500
        Bootstrap refits or posterior draws, each projected once.
    projection_years : int, default 10
        The years that are projected.
    limit : float, default 0.2
        Risk is the chance of falling under this share of pristine spawners.
    target_depletion : float, default 0.4
        The share of pristine spawners aimed at.
    acceptable_risk : float | None, default None
        The risk that managers accept.
    acceptable_over : int | None, default None
        The years that acceptable_risk is for; by default all projected.
    current_effort : float | None, default None
        A year's effort, in effort_unit; by default the last year's.
    largest_multiple : float, default 2
        The largest effort projected, as a multiple of current effort.
    efforts : float | Iterable[float], default ()
        More efforts to project: in effort_unit, or else as multiples of current.
    unit : str, default ''
        The catch's unit, for labels only.
    effort_unit : str, default ''
        The unit of catch over CPUE. Without it, effort is a multiple of current.
    require_determined : bool, default True
        If false, a stock whose size or status is not fixed within tenfold still gets figures,
        marked as not fit for setting effort.
    sensitivities : Mapping[str, Mapping[str, Any]], default {}
        Named runs, each with the settings that it changes.
    seed : int, default 0
        Seeds the replicates and projections.
    periods : Iterable[str], needed
        The names of the period after spawning and of the one with recruitment.
    first_period_months : float, needed
        The first period's length, in months.
    fleet : str | None, default None
        The fleet whose effort is managed; needed if there are several.
    loss_rate : float | Literal['estimate'] | None, needed
        g: a year's mortality and emigration, minus growth.
    threshold : float | Literal['estimate'] | None, default 0.2
        τ: recruitment falls when spawners are under this share of pristine (K).
    initial_depletion : float | Literal['estimate'] | None, default 1.0
        Spawning biomass at the start of the first year, over pristine (K).
    cpue_exponent : float | Literal['estimate'] | None, default 1.0
        γ in the managed fleet's CPUE = q × biomass^γ; under 1 is hyperstable.
    disturbance : bool, default False
        The managed fleet's second-period fishing harms the next recruitment.
    disturbance_exponent : float | Literal['estimate'] | None, default 1.0
        N: disturbance takes a share F^N of recruitment, so a small N harms more.
    recent_years : Mapping[str, int], default {}
        By fleet, the last years whose effort is projected; by default 3.
    process_error : bool, default True
        Let recruitment vary at random in the fit, not only in projections.
    recruitment_sd : float | None, default None
        The standard deviation of ln recruitment; by default estimated, or 0 without process
        error.
    peels : int, default 5
        Years taken off in the retrospective and hindcast.

    Returns
    -------
    TwoPeriod
        `depletion` and `spawning_biomass` at the start of `year`; `risk_at_current`, `max_yield`
        and `effort_at_max_yield`; and the tables `risk`, `biomass`, `estimates` and `checklist`.
        Where there is no advice, `withheld` says why.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> import pandas as pd
    >>> catch = pd.read_csv("fleetenv-demo/data/simulated_squid_catch.csv")
    >>> cpue = pd.read_csv("fleetenv-demo/data/simulated_squid_summer.csv")
    >>> squid = fleetenv.fit_two_period(
    ...     catch,
    ...     {"jig CPUE": {"source": cpue, "fleet": "jig", "period": "summer"}},
    ...     periods=["winter", "summer"],
    ...     first_period_months=4,
    ...     fleet="jig",
    ...     loss_rate=1.2,
    ...     disturbance=True,
    ...     replicates=100,
    ... )
    >>> print(f"{squid.depletion:.0%} of pristine in {squid.year}")
    34% of pristine in 2002
    """

def forecast_recruitment(
    series: TableLike | InputTable,
    predictors: TableLike | InputTable | None = None,
    sst: SstSource | None = None,
    issued: pd.DataFrame | None = None,
    *,
    keep: Mapping[str, Any] | None = {},
    drop: Mapping[str, Any] | None = {},
    year_starts: str | None = None,
    year_named_by: Literal['start', 'end'] = 'start',
    preset: str | None = None,
    indices: Mapping[str, Mapping[str, Any]] = {},
    age: int | None = None,
    lags: int | Iterable[int] | None = None,
    lags_for: Mapping[str, int | Iterable[int]] = {},
    limits: Iterable[float] | None = None,
    limits_in: Literal['anomaly', 'recruits'] = 'anomaly',
    detrend: bool = False,
    model: Literal['penalised', 'ordinal', 'logit'] = 'penalised',
    max_predictors: int = 3,
    training_years: int = 10,
    surrogates: int = 199,
    seed: int = 1,
) -> Recruitment:
    r"""The chances that coming year classes are weak, average or strong, and how far to trust them.

    The method extends Voges (2003, chapter 6). By default the lowest quarter of years is weak and
    the highest quarter strong. Each predictor at each lag is a candidate. A few are selected, and
    a logit with a ridge penalty gives the chances: P(class c) ∝ exp(a_c + x′b_c).

    Skill is measured by a hindcast, which forecasts each past year from the years before it. It
    must beat climatology (the classes' past shares) by more than it does on random series.

    Parameters
    ----------
    series
        `year` (in which the recruits are counted), `recruits` (in any unit, not logarithms) and,
        if there are several, `survey`. It needs 10 years, and by default 15 to show any skill.
    predictors
        `year`, and a column for each predictor, in any unit. To forecast year y at lag L, it must
        reach year y − L.
    sst
        What the settings `preset` and `indices` are computed from: a store, the result of
        `read_sst`, or monthly `sst(time, lat, lon)` in °C with NaN on land.
    issued
        The `forecast` rows of earlier results, oldest first, to be scored against the series. An
        `issued` column may label them.

    Other Parameters
    ----------------
    keep : Mapping[str, Any] | None, default {}
        Use only the records that match every rule.
    drop : Mapping[str, Any] | None, default {}
        Leave out the records that match any rule.
    year_starts : str | None, default None
        The month and day on which the fishing year starts, such as "10-01" for 1 October. By
        default years are calendar years. In a project, it is set under [project].
    year_named_by : Literal['start', 'end'], default 'start'
        Whether a fishing year has the number of its first day or its last.
    preset : str | None, default None
        A published set of SST indices: benguela, the six of Voges (2003).
    indices : Mapping[str, Mapping[str, Any]], default {}
        Your own SST indices, by name.
        - kind : str, default 'mean'
            What is measured: mean, cooler_share, warmer_share, isotherm_latitude,
            isotherm_distance.
        - season : Iterable[int], default (1, 12)
            The first and last month; [1, 12] is the whole fishing year. A season belongs to the
            year in which it ends.
        - south : float | None, default None
            The southern limit; by default the SST's.
        - north : float | None, default None
            The northern limit; by default the SST's.
        - west : float | None, default None
            The western limit; by default the SST's.
        - east : float | None, default None
            The eastern limit; by default the SST's.
        - offshore_km : float | None, default None
            The width of the coastal band.
        - facing : Literal['west', 'east', 'south', 'north'] | None, default None
            The way that the coast faces; by default found from where the land is.
        - difference : float | None, default None
            The °C by which a cell must be cooler, or warmer, than offshore.
        - isotherm : float | None, default None
            The isotherm, in °C.
        - min_cover : float, default 0.9
            The share of the area that must have SST in a month.
    age : int | None, default None
        The recruits' age in the series' year. Year class = year − age.
    lags : int | Iterable[int] | None, default None
        A lag of L pairs a predictor's year y − L with recruitment in year y. By default age and
        age − 1, or 1 and 2 if there is no age.
    lags_for : Mapping[str, int | Iterable[int]], default {}
        Lags that replace `lags` for some predictors, by name.
    limits : Iterable[float] | None, default None
        Two limits: a year is weak below the first and strong above the second, as (R − mean) /
        mean; by default the quartiles.
    limits_in : Literal['anomaly', 'recruits'], default 'anomaly'
        Whether `limits` are anomalies or in the series' own unit.
    detrend : bool, default False
        Take the trend out of recruitment and predictors.
    model : Literal['penalised', 'ordinal', 'logit'], default 'penalised'
        Penalised multinomial, penalised ordinal, or the plain logit.
    max_predictors : int, default 3
        The most predictors that the model may select.
    training_years : int, default 10
        How many years of data must come before a year that is hindcast.
    surrogates : int, default 199
        How many random series the test of skill uses.
    seed : int, default 1
        The seed of the random series in the test of skill.

    Returns
    -------
    Recruitment
        `forecast` has the chances for each coming year, and `verdict` says how far to trust them.
        Where `skilful` is false, plan on its `climatology_` columns, not on its `p_` columns.
        `hindcast` and `rpss` are the evidence, and `selected` names the predictors used.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> import pandas as pd
    >>> series = pd.read_csv("fleetenv-demo/data/simulated_recruits.csv")
    >>> store = fleetenv.open_store("fleetenv-demo")
    >>> result = fleetenv.forecast_recruitment(series, sst=store, preset="benguela", age=2)
    >>> result.skilful, result.selected
    (True, ('WI2_2',))
    >>> result.forecast[["year", "year_class", "p_weak", "p_average", "p_strong"]].round(2)
       year  year_class  p_weak  p_average  p_strong
    0  2002        2000    0.96       0.04      0.00
    1  2003        2001    0.31       0.65      0.04
    """

def map_effort(
    records: Records,
    *,
    power: pd.DataFrame | None = None,
    regions: Regions | None = None,
    bathymetry: xr.DataArray | None = None,
    keep: Mapping[str, Any] | None = {},
    drop: Mapping[str, Any] | None = {},
    min_vessels: int = 3,
    by: str | Iterable[str] | Iterable[str | Iterable[str]] = (),
    change: Sequence[int | Sequence[int]] | None = None,
    species: str | Iterable[str] = (),
    minutes: float | Iterable[float] | None = None,
    box: Sequence[float] | Mapping[str, float] | None = None,
    codes: Literal['ices', 'csquare', 'cwp'] | None = None,
    depth_bands: float | Iterable[float] = (10, 20, 50, 100, 200, 300, 400, 500, 750, 1000),
    frame: Sequence[float] | Mapping[str, float] | None = ...,
) -> EffortMaps:
    r"""Sum effort and catch by square, withholding every figure that describes too few vessels.

    A square's CPUE is its total catch over its total effort. A figure is also withheld if it would
    let a withheld one be worked out by subtraction.

    Parameters
    ----------
    records
        A store, or a pandas or Dask DataFrame with `year` or `date`, `lat` and `lon` in degrees,
        `effort` in hours and `catch` in kg. Without `vessel`, nothing can be withheld.
    power
        The `fishing_power` table of a CPUE result. It adds standardised effort.
    regions
        Shapely polygons in longitude and latitude, by name, to draw and to sum effort in.
    bathymetry
        Depths in metres on `lat` and `lon`, for contours and for records that have no `depth`.

    Other Parameters
    ----------------
    keep : Mapping[str, Any] | None, default {}
        Use only the records that match every rule.
    drop : Mapping[str, Any] | None, default {}
        Leave out the records that match any rule.
    min_vessels : int, default 3
        Withhold a figure that describes fewer vessels than this.
    by : str | Iterable[str] | Iterable[str | Iterable[str]], default ()
        Further maps, each by one column or several: ["fleet", ["year", "month"]].
    change : Sequence[int | Sequence[int]] | None, default None
        Two periods to compare, each as [first year, last year].
    species : str | Iterable[str], default ()
        The species whose catch is mapped; by default all.
    minutes : float | Iterable[float] | None, default None
        The squares' side in minutes of arc, or [latitude, longitude], if not the project's.
    box : Sequence[float] | Mapping[str, float] | None, default None
        The area drawn: [south, north, west, east] in degrees, or a table of those. By default
        the main ground. Older name: `frame`.
    codes : Literal['ices', 'csquare', 'cwp'] | None, default None
        Name each square by this system, in a `code` column.
    depth_bands : float | Iterable[float], default (10, 20, 50, 100, 200, 300, 400, 500, 750, 1000)
        The depths, in metres, that divide the summary by depth.

    Returns
    -------
    EffortMaps
        `effort` has the sums by year and square, and `spread` each year's centre and area.
        `plot_effort` draws them, and `to_geopandas()` and `to_xarray()` give them to a GIS.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> store = fleetenv.open_store("fleetenv-demo")
    >>> maps = fleetenv.map_effort(store, by="port")
    >>> maps.spread[["year", "vessels", "squares"]].head(2)
       year  vessels  squares
    0  1994       38       89
    1  1995       47       97
    """

def read_logbook(
    files: Paths,
    *,
    minutes: float | Sequence[float] = 20,
    areas: Regions | None = None,
    keep: Mapping[str, Any] | None = {},
    drop: Mapping[str, Any] | None = {},
    event: str | Iterable[str] = (),
    effort_per: Literal['event', 'row', 'species'] | None = None,
    catch_per: Literal['event', 'row', 'total'] | None = None,
    keep_apart: str | Iterable[str] = (),
    columns: Mapping[str, str] = {},
    units: Mapping[str, str] = {},
    constant: Mapping[str, float | str] = {},
    date_order: Literal['day-first', 'month-first', 'year-first'] | None = None,
    hemisphere: Literal['', 'N', 'S', 'E', 'W', 'NE', 'NW', 'SE', 'SW'] = '',
    position_format: Literal['degrees', 'ddmm', 'dd.mm'] | None = None,
    corner: Literal['SW', 'SE', 'NW', 'NE', 'nearest-zero'] | None = None,
    corner_minutes: float | Iterable[float] = (),
    decimal: Literal['.', ','] | None = None,
    encoding: str | None = None,
    sheet: str | int | Iterable[str | int] = (),
    missing: str | int | Iterable[str | int] = (),
    database: str = 'FLEETENV_DATABASE',
    year_starts: str | None = None,
    year_named_by: Literal['start', 'end'] = 'start',
    year_is: Literal['calendar', 'fishing'] | None = None,
    empty_catch: Literal['missing', 'zero'] = 'missing',
    catch_columns: str | Iterable[str] = (),
    species: str | int | Iterable[str | int] = (),
    long_periods: bool = False,
    use_far_dates: bool = False,
    groups: Iterable[Mapping[str, Any]] = (),
    drop_flags: str | Iterable[str] = (),
    tonnage_step: float = 100,
) -> Logbook:
    r"""Read logbook files, and screen their rows.

    Columns are found by their headers, and converted to one unit each. A row that has no date, no
    effort above zero or no usable catch is rejected, with its reason. A doubtful row, such as a
    repeat or a position on land, is flagged and kept. An option given as None takes its default.

    Parameters
    ----------
    files
        One or more names or patterns, such as "hauls/*.csv", of text, Excel, OpenDocument, Parquet,
        R or SQL files. A table needs `date` or `year`, `effort` and `catch`; it may
        have `vessel`, `lat`, `lon`, `species`, `depth` and any others. Effort is taken as hours and
        catch as kg, with a warning, unless the header or `units` gives the unit.
    minutes
        The side of a `square` in minutes of arc, or two sides: [latitude, longitude].
    areas
        Shapely polygons in degrees, by name, which give each record's `area`. Without them, the
        areas are 1° bands of latitude.

    Other Parameters
    ----------------
    keep : Mapping[str, Any] | None, default {}
        Use only the records that match every rule.
    drop : Mapping[str, Any] | None, default {}
        Leave out the records that match any rule.
    event : str | Iterable[str], default ()
        The columns that identify one haul, set, tow or trip within a vessel and year.
    effort_per : Literal['event', 'row', 'species'] | None, default None
        `event`: effort is repeated on an event's rows, and counts once. `row`: the rows add up.
        `species`: the rows of one species add up, and other species repeat them.
    catch_per : Literal['event', 'row', 'total'] | None, default None
        `event`: a species' catch is repeated on an event's rows, and counts once. `row`: the
        rows add up. `total`: the catch of all species is repeated on every row.
    keep_apart : str | Iterable[str], default ()
        Those of vessel, stratum, gear and species in which names that differ only in case,
        spacing or punctuation are different things.
    columns : Mapping[str, str], default {}
        The file's header for each of fleetenv's columns, if unusual. An empty one says that the
        file has no such column, whatever its headers are.
    units : Mapping[str, str], default {}
        The unit of each column that has one, such as t for catch. Effort may be in any word,
        such as pots.
    constant : Mapping[str, float | str], default {}
        A value for each column that the file lacks, such as an effort of 1.
    date_order : Literal['day-first', 'month-first', 'year-first'] | None, default None
        How to read 03/04/2019, if no date in the file settles it.
    hemisphere : Literal['', 'N', 'S', 'E', 'W', 'NE', 'NW', 'SE', 'SW'], default ''
        Where all positions lie, for files that leave out or lose their signs.
    position_format : Literal['degrees', 'ddmm', 'dd.mm'] | None, default None
        `ddmm` reads 4030.5 as 40° 30.5′, and `dd.mm` reads 40.305 so. Needed where positions
        look like that.
    corner : Literal['SW', 'SE', 'NW', 'NE', 'nearest-zero'] | None, default None
        The corner of a square that `lat` and `lon` give. `nearest-zero` is the one nearest to
        0°, 0°.
    corner_minutes : float | Iterable[float], default ()
        The side of those squares in minutes of arc, or [latitude, longitude].
    decimal : Literal['.', ','] | None, default None
        The decimal mark, if no number in the file settles 1.234 or 1,234.
    encoding : str | None, default None
        The code page of text that is not Unicode.
    sheet : str | int | Iterable[str | int], default ()
        The sheets to read, by name or pattern, or `all`.
    missing : str | int | Iterable[str | int], default ()
        Further codes for an empty cell, such as -999.
    database : str, default 'FLEETENV_DATABASE'
        The environment variable that holds the URL on which `.sql` files are run.
    year_starts : str | None, default None
        The month and day on which the fishing year starts, such as "10-01" for 1 October. By
        default years are calendar years. In a project, it is set under [project].
    year_named_by : Literal['start', 'end'], default 'start'
        Whether a fishing year has the number of its first day or its last.
    year_is : Literal['calendar', 'fishing'] | None, default None
        Which kind of year the file has beside a month or quarter; by default the calendar's. A
        year alone is always the fishing year.
    empty_catch : Literal['missing', 'zero'], default 'missing'
        Whether an empty catch is unknown (rejected) or none caught.
    catch_columns : str | Iterable[str], default ()
        In a table with a column for each species: their headers, or a pattern.
    species : str | int | Iterable[str | int], default ()
        The species whose catch is added up; by default all.
    long_periods : bool, default False
        In ICCAT's and the IOTC's tables, keep rows of a quarter or a year too.
    use_far_dates : bool, default False
        Use dates far from all the others, instead of flagging them.
    groups : Iterable[Mapping[str, Any]], default ()
        Files that have their own columns, units or other reading settings.
        - columns : Mapping[str, str], default {}
            The file's header for each of fleetenv's columns, if unusual. An empty one says that
            the file has no such column, whatever its headers are.
        - units : Mapping[str, str], default {}
            The unit of each column that has one, such as t for catch. Effort may be in any
            word, such as pots.
        - constant : Mapping[str, float | str], default {}
            A value for each column that the file lacks, such as an effort of 1.
        - date_order : Literal['day-first', 'month-first', 'year-first'] | None, default None
            How to read 03/04/2019, if no date in the file settles it.
        - hemisphere : Literal['', 'N', 'S', 'E', 'W', 'NE', 'NW', 'SE', 'SW'], default ''
            Where all positions lie, for files that leave out or lose their signs.
        - position_format : Literal['degrees', 'ddmm', 'dd.mm'] | None, default None
            `ddmm` reads 4030.5 as 40° 30.5′, and `dd.mm` reads 40.305 so. Needed where
            positions look like that.
        - corner : Literal['SW', 'SE', 'NW', 'NE', 'nearest-zero'] | None, default None
            The corner of a square that `lat` and `lon` give. `nearest-zero` is the one nearest
            to 0°, 0°.
        - corner_minutes : float | Iterable[float], default ()
            The side of those squares in minutes of arc, or [latitude, longitude].
        - decimal : Literal['.', ','] | None, default None
            The decimal mark, if no number in the file settles 1.234 or 1,234.
        - encoding : str | None, default None
            The code page of text that is not Unicode.
        - sheet : str | int | Iterable[str | int], default ()
            The sheets to read, by name or pattern, or `all`.
        - missing : str | int | Iterable[str | int], default ()
            Further codes for an empty cell, such as -999.
        - database : str, default 'FLEETENV_DATABASE'
            The environment variable that holds the URL on which `.sql` files are run.
        - year_starts : str | None, default None
            The month and day on which the fishing year starts, such as "10-01" for 1 October.
            By default years are calendar years. In a project, it is set under [project].
        - year_named_by : Literal['start', 'end'], default 'start'
            Whether a fishing year has the number of its first day or its last.
        - year_is : Literal['calendar', 'fishing'] | None, default None
            Which kind of year the file has beside a month or quarter; by default the
            calendar's. A year alone is always the fishing year.
        - empty_catch : Literal['missing', 'zero'], default 'missing'
            Whether an empty catch is unknown (rejected) or none caught.
        - catch_columns : str | Iterable[str], default ()
            In a table with a column for each species: their headers, or a pattern.
        - species : str | int | Iterable[str | int], default ()
            The species whose catch is added up; by default all.
        - long_periods : bool, default False
            In ICCAT's and the IOTC's tables, keep rows of a quarter or a year too.
        - match : str | Iterable[str], needed
            Names or patterns that pick this group's files.
    drop_flags : str | Iterable[str], default ()
        Flags whose rows are rejected instead of kept.
    tonnage_step : float, default 100
        The width of a `tonnage_class`, above zero, in the unit of `tonnage`.

    Returns
    -------
    Logbook
        `records` has the rows kept, and `rejected` the file, line and reason of each other row.
        `files` and `flags` count them, and `units` has the units of the records.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> logbook = fleetenv.read_logbook(
    ...     "fleetenv-demo/data/simulated_logbook.csv",
    ...     units={"effort": "h", "catch": "kg"},
    ...     keep={"year": {"min": 1999}},
    ... )
    >>> logbook.records.year.unique().tolist()
    [1999, 2000, 2001]
    >>> logbook.rejected.reason.mode()[0]
    'filter: keep year ≥ 1999'
    """

def read_sst(
    files: Paths,
    mask: str | os.PathLike[str] | None = None,
    *,
    box: Sequence[float] | Mapping[str, float] | None = None,
    years: int | Iterable[int] | None = None,
    variable: str | None = None,
    period: Literal['day', 'week', 'month'] | None = None,
    min_days: int | None = None,
    min_quality: int = 4,
    skip_unreadable: bool = False,
) -> xr.Dataset:
    r"""Monthly mean sea-surface temperature in °C, on the files' own grid.

    A month's mean is Σ daily value / days with a value, so a weekly step counts in each month for
    the days that it has there. Values outside −5 to 45 °C are left out. No value is loaded until
    it is needed. With no `box`, all of the grid is read.

    Parameters
    ----------
    files
        One or more names or patterns, of netCDF files or ERDDAP's CSV, all of one product. They may
        be daily, weekly or monthly, and in °C, K or °F.
    mask
        A netCDF file on the same grid, in which 1 is sea and 0 is land. It is needed for a product
        that fills the land with temperatures, as OI SST v2 does.

    Other Parameters
    ----------------
    box : Sequence[float] | Mapping[str, float] | None, default None
        The area to read. A project's default is its fishing ground with a wide margin.
        - south : float, needed
            The southern limit.
        - north : float, needed
            The northern limit.
        - west : float, needed
            The western limit.
        - east : float, needed
            The eastern limit.
    years : int | Iterable[int] | None, default None
        The first and last year to read; by default all.
    variable : str | None, default None
        The name of the SST variable, if it is not found.
    period : Literal['day', 'week', 'month'] | None, default None
        What one time step covers, if the files leave that in doubt.
    min_days : int | None, default None
        Days of data that a month needs; by default 15, or, with a warning, the most that any
        month has if that is fewer.
    min_quality : int, default 4
        The lowest `quality_level` kept, in files that have one.
    skip_unreadable : bool, default False
        Leave out a damaged file, with a warning, instead of stopping.

    Returns
    -------
    xarray.Dataset
        `sst` (°C) and `days` of data by `time`, `lat` and `lon`, backed by Dask, and the number of
        `impossible` values left out of each month. Its attributes have `lat_resolution` and
        `lon_resolution` in degrees, and `warnings`.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> box = {"south": -26, "north": -20, "west": 11, "east": 15}
    >>> sst = fleetenv.read_sst("fleetenv-demo/data/simulated_sst.nc", box=box, years=[1995, 1996])
    >>> sst.sizes["time"]
    24
    >>> round(float(sst.sst.mean()))
    17
    """

def read_strata(
    *,
    keep: Mapping[str, Any] | None = {},
    drop: Mapping[str, Any] | None = {},
    areas: Mapping[str, float] | None = None,
    polygons: str | PathLike[str] | None = None,
    cells: str | PathLike[str] | None = None,
    bathymetry: str | PathLike[str] | None = None,
    name: str | Iterable[str] = (),
    unit: str | None = None,
    columns: Mapping[str, str] = {},
    depths: Iterable[float] = (),
    latitudes: Iterable[float] = (),
    longitudes: Iterable[float] = (),
) -> Strata:
    r"""Survey strata and their areas, for `estimate_biomass`.

    Give one source. With `areas`, a column of the tows names each tow's stratum. With `polygons` or
    `cells`, a tow is placed by its position. With `bathymetry`, the strata are the sea bed between
    `depths` and between `latitudes`, within `longitudes`. `keep` and `drop` choose among `cells`.

    Other Parameters
    ----------------
    keep : Mapping[str, Any] | None, default {}
        Use only the records that match every rule.
    drop : Mapping[str, Any] | None, default {}
        Leave out the records that match any rule.
    areas : Mapping[str, float] | None, default None
        The area of each stratum that a column of the tows names.
    polygons : str | PathLike[str] | None, default None
        A file of polygons that geopandas reads.
    cells : str | PathLike[str] | None, default None
        A table of cells: lat, lon, area and stratum.
    bathymetry : str | PathLike[str] | None, default None
        A netCDF grid of depth or height.
    name : str | Iterable[str], default ()
        The column that names a stratum; for cells, it may be several together.
    unit : str | None, default None
        The unit of the areas; by default km².
    columns : Mapping[str, str], default {}
        The headers of the cells' lat, lon and area.
    depths : Iterable[float], default ()
        The limits of the depth bands, in metres.
    latitudes : Iterable[float], default ()
        The limits of the latitude bands.
    longitudes : Iterable[float], default ()
        [west, east] of the survey's ground.

    Returns
    -------
    Strata
        `areas` has each stratum's area in km², and `locate(tows)` gives each tow's stratum.

    Examples
    --------
    >>> import fleetenv
    >>> strata = fleetenv.read_strata(areas={"shelf": 1200, "slope": 300}, unit="nm2")
    >>> strata.areas.round().to_dict()
    {'shelf': 4116.0, 'slope': 1029.0}
    """

def read_survey(
    files: Paths,
    *,
    catches: Paths | None = None,
    minutes: float | Sequence[float] = 20,
    keep: Mapping[str, Any] | None = {},
    drop: Mapping[str, Any] | None = {},
    event: str | Iterable[str] = (),
    effort_per: Literal['event', 'row', 'species'] | None = None,
    catch_per: Literal['event', 'row', 'total'] | None = None,
    keep_apart: str | Iterable[str] = (),
    columns: Mapping[str, str] = {},
    units: Mapping[str, str] = {},
    constant: Mapping[str, float | str] = {},
    date_order: Literal['day-first', 'month-first', 'year-first'] | None = None,
    hemisphere: Literal['', 'N', 'S', 'E', 'W', 'NE', 'NW', 'SE', 'SW'] = '',
    position_format: Literal['degrees', 'ddmm', 'dd.mm'] | None = None,
    corner: Literal['SW', 'SE', 'NW', 'NE', 'nearest-zero'] | None = None,
    corner_minutes: float | Iterable[float] = (),
    decimal: Literal['.', ','] | None = None,
    encoding: str | None = None,
    sheet: str | int | Iterable[str | int] = (),
    missing: str | int | Iterable[str | int] = (),
    database: str = 'FLEETENV_DATABASE',
    year_starts: str | None = None,
    year_named_by: Literal['start', 'end'] = 'start',
    year_is: Literal['calendar', 'fishing'] | None = None,
    use_far_dates: bool = False,
    empty_catch: Literal['missing', 'zero'] = 'missing',
    species: str | int | Iterable[str | int] = (),
    speed: float | None = None,
    width: float | None = None,
    width_ratio: float | None = None,
    length_weight: Iterable[float] | None = None,
    calibration: Mapping[str, Mapping[str, float]] = {},
    drop_flags: str | Iterable[str] = (),
) -> Survey:
    r"""Read research trawls, and find each tow's swept area and density.

    density = catch / swept area. Where the file has no swept area, it is distance × net width,
    and a missing distance is duration × speed. A tow with no row for the species caught none. A tow
    that cannot be used is rejected, with its reason; a doubtful one is flagged and kept. A change
    of vessel or gear between years is named in a warning, unless `calibration` allows for it.

    Parameters
    ----------
    files
        One or more names or patterns: of ICES DATRAS or MEDITS files, or of tables of tows. A table
        needs `date` or `year`, `catch` (by default kg), and either `swept_area` (by default km²) or
        its parts: `distance`, or `duration` and `speed`; and `width` or `footrope`. A `density` (by
        default kg/km²) may stand in for the catch, the area or both. The table may have a row for
        each `species` in a tow.
    catches
        Tables of `haul`, `catch` and perhaps `species`, if the catches are apart from the tows.
        They are joined on those of `survey`, `vessel`, `year`, `month`, `day`, `date` and `haul`
        that both tables have.
    minutes
        The side of a `square` in minutes of arc, or two sides: [latitude, longitude].

    Other Parameters
    ----------------
    keep : Mapping[str, Any] | None, default {}
        Use only the records that match every rule.
    drop : Mapping[str, Any] | None, default {}
        Leave out the records that match any rule.
    event : str | Iterable[str], default ()
        The columns that identify one haul, set, tow or trip within a vessel and year.
    effort_per : Literal['event', 'row', 'species'] | None, default None
        `event`: effort is repeated on an event's rows, and counts once. `row`: the rows add up.
        `species`: the rows of one species add up, and other species repeat them.
    catch_per : Literal['event', 'row', 'total'] | None, default None
        `event`: a species' catch is repeated on an event's rows, and counts once. `row`: the
        rows add up. `total`: the catch of all species is repeated on every row.
    keep_apart : str | Iterable[str], default ()
        Those of vessel, stratum, gear and species in which names that differ only in case,
        spacing or punctuation are different things.
    columns : Mapping[str, str], default {}
        The file's header for each of fleetenv's columns, if unusual. An empty one says that the
        file has no such column, whatever its headers are.
    units : Mapping[str, str], default {}
        The unit of each column that has one, such as t for catch. Effort may be in any word,
        such as pots.
    constant : Mapping[str, float | str], default {}
        A value for each column that the file lacks, such as an effort of 1.
    date_order : Literal['day-first', 'month-first', 'year-first'] | None, default None
        How to read 03/04/2019, if no date in the file settles it.
    hemisphere : Literal['', 'N', 'S', 'E', 'W', 'NE', 'NW', 'SE', 'SW'], default ''
        Where all positions lie, for files that leave out or lose their signs.
    position_format : Literal['degrees', 'ddmm', 'dd.mm'] | None, default None
        `ddmm` reads 4030.5 as 40° 30.5′, and `dd.mm` reads 40.305 so. Needed where positions
        look like that.
    corner : Literal['SW', 'SE', 'NW', 'NE', 'nearest-zero'] | None, default None
        The corner of a square that `lat` and `lon` give. `nearest-zero` is the one nearest to
        0°, 0°.
    corner_minutes : float | Iterable[float], default ()
        The side of those squares in minutes of arc, or [latitude, longitude].
    decimal : Literal['.', ','] | None, default None
        The decimal mark, if no number in the file settles 1.234 or 1,234.
    encoding : str | None, default None
        The code page of text that is not Unicode.
    sheet : str | int | Iterable[str | int], default ()
        The sheets to read, by name or pattern, or `all`.
    missing : str | int | Iterable[str | int], default ()
        Further codes for an empty cell, such as -999.
    database : str, default 'FLEETENV_DATABASE'
        The environment variable that holds the URL on which `.sql` files are run.
    year_starts : str | None, default None
        The month and day on which the fishing year starts, such as "10-01" for 1 October. By
        default years are calendar years. In a project, it is set under [project].
    year_named_by : Literal['start', 'end'], default 'start'
        Whether a fishing year has the number of its first day or its last.
    year_is : Literal['calendar', 'fishing'] | None, default None
        Which kind of year the file has beside a month or quarter; by default the calendar's. A
        year alone is always the fishing year.
    use_far_dates : bool, default False
        Use dates far from all the others, instead of flagging them.
    empty_catch : Literal['missing', 'zero'], default 'missing'
        Whether an empty catch is unknown (rejected) or none caught.
    species : str | int | Iterable[str | int], default ()
        The names or codes whose catch is added up.
    speed : float | None, default None
        Knots, for tows that give no speed.
    width : float | None, default None
        Metres, for tows that give no width.
    width_ratio : float | None, default None
        Net width as a share of the footrope's length.
    length_weight : Iterable[float] | None, default None
        [a, b] in grams = a × cm^b, for DATRAS hauls with no credible weight.
    calibration : Mapping[str, Mapping[str, float]], default {}
        By column and value, such as a vessel: the factor that divides the catch.
    drop_flags : str | Iterable[str], default ()
        Flags whose tows are rejected instead of kept.

    Returns
    -------
    Survey
        `records` has a row for each tow, with `catch`, `swept_area` (km²) and `density`. `rejected`
        has the file, line and reason of each row left out; `files` and `flags` have the counts.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> survey = fleetenv.read_survey(
    ...     "fleetenv-demo/data/simulated_survey_hauls.csv",
    ...     catches="fleetenv-demo/data/simulated_survey_catches.csv",
    ...     species="hake",
    ... )
    >>> survey.units
    {'catch': 'kg', 'swept_area': 'km2'}
    >>> round(float(survey.records.swept_area.median()), 3)
    0.055
    """

def run_vpa(
    catch_at_age: TableLike,
    *,
    at_age: AtAge | None = None,
    catch: TableLike | None = None,
    effort: TableLike | None = None,
    indices: Indices | None = None,
    keep: Mapping[str, Any] | None = {},
    drop: Mapping[str, Any] | None = {},
    natural_mortality: float | None = None,
    other_natural_mortality: float | Iterable[float] | None = None,
    method: Literal['exact', 'pope', 'maccall'] = 'exact',
    terminal_f: float | None = None,
    oldest_f: float | None = None,
    reference_age: int | None = None,
    plus_group: int | None = None,
    tuning_years: int = 5,
    shrinkage_sd: float = 1.0,
    spawning_time: float | None = None,
    f_before_spawning: float | None = None,
    f_ages: Iterable[int] | None = None,
    index_of: Literal['exploitable', 'total', 'spawning'] = 'exploitable',
    peels: int = 5,
    units: Mapping[str, Any] = {},
    m: float | None = ...,
    other_m: float | Iterable[float] | None = ...,
    retrospective: int = ...,
) -> Vpa:
    r"""Rebuild numbers and fishing mortality at age from the catches of each cohort.

    N[t+1, a+1] = N[t, a] exp(−Z) and C = N F/Z (1 − exp(−Z)), with Z = F + M, solved backwards
    from a terminal F (Andrew 1986, ch. 9; Butterworth and others 1989, ch. V). That F is the
    setting `terminal_f`, or is tuned to `effort` (year, effort) or to `indices`, of biomass or of
    numbers at age.

    Parameters
    ----------
    catch_at_age
        `year`, `age` and `numbers` or `proportion`; or `year` and a column for each age. An age
        such as `9+` is a plus group. Every year and age needs a value, 0 if none was caught.
        Numbers are fish, unless the header (`numbers_thousands`) or `units` says otherwise.
    at_age
        `age` and any of `mass` (of one fish in the catch; kg by default), `stock_mass` (of one in
        the stock), `maturity` (0 to 1), `m` (per year) and `selectivity`. Add `year` if the first
        four change. Biomass needs a mass.
        Or a dictionary with a matrix for each, by those names. Any table may be a file's path.
    catch
        `year` and the total `catch` (tonnes by default). It raises proportions to numbers, or
        checks numbers that were given.
    effort
        `year` and `effort`, in any unit, to tune to.
    indices
        An index to tune to, or a dictionary of several by name. Each has `year` and `index` and,
        if known, `se_log` and `timing`, the share of the year gone. One that also has `age` is of
        numbers at that age; a column `survey` tells several such apart.

    Other Parameters
    ----------------
    keep : Mapping[str, Any] | None, default {}
        Use only the records that match every rule.
    drop : Mapping[str, Any] | None, default {}
        Leave out the records that match any rule.
    natural_mortality : float | None, default None
        Natural mortality M, per year. It is needed unless `at_age` has `m`. Older name: `m`.
    other_natural_mortality : float | Iterable[float] | None, default None
        Values of M (its mean over ages) to try too; by default ⅔ and 4⁄3 of it. Older name:
        `other_m`.
    method : Literal['exact', 'pope', 'maccall'], default 'exact'
        Solve the catch equation, or use one of its approximations.
    terminal_f : float | None, default None
        F of fully selected ages in the last year, in place of tuning.
    oldest_f : float | None, default None
        F of fully selected ages for cohorts that end before the last year; by default it
        follows from the younger ages in the same year.
    reference_age : int | None, default None
        The youngest age that sets a year's F; by default one past the age most caught.
    plus_group : int | None, default None
        Pool this age and all older ones as a plus group.
    tuning_years : int, default 5
        How many years before the last set its pattern of F at age.
    shrinkage_sd : float, default 1.0
        In tuning at age: the sd of the last year's ln F about the recent pattern of F at age. A
        smaller one holds it closer.
    spawning_time : float | None, default None
        The share of the year gone at spawning. By default 0 if `at_age` has `stock_mass`, and
        otherwise 0.5.
    f_before_spawning : float | None, default None
        The share of a year's F that comes before spawning; by default `spawning_time`.
    f_ages : Iterable[int] | None, default None
        The youngest and the oldest age in the mean F that is reported; by default from
        `reference_age` to one below the oldest true age.
    index_of : Literal['exploitable', 'total', 'spawning'], default 'exploitable'
        The biomass that the indices with no ages follow.
    peels : int, default 5
        How many years the retrospective of a tuned analysis takes off. Older name:
        `retrospective`.
    units : Mapping[str, Any], default {}
        The units of the input tables, where their headers do not say.
        - numbers : str | None, default None
            The unit of the catch at age: fish (the default), thousands, millions or billions.
        - mass : str | None, default None
            The unit of one fish's mass: kg (the default) or g.
        - catch : str | None, default None
            The unit of the total catch: t (the default), kt or kg.

    Returns
    -------
    Vpa
        The last year's `biomass_t`, `spawning_biomass_t`, `mean_f` and `terminal_f`; the tables
        `stock` by year, `at_age`, `year_classes`, `m_sensitivity` and `retrospective`.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> import pandas as pd
    >>> ages = pd.read_csv("fleetenv-demo/data/simulated_kob_catch_at_age.csv")
    >>> at_age = pd.read_csv("fleetenv-demo/data/simulated_kob_at_age.csv")
    >>> cpue = pd.read_csv("fleetenv-demo/data/simulated_kob_cpue.csv")
    >>> vpa = fleetenv.run_vpa(
    ...     ages, at_age=at_age, indices=cpue, natural_mortality=0.25, plus_group=10, peels=2
    ... )
    >>> vpa.last_year, round(vpa.mean_f, 1)
    (2001, 0.3)
    """

def standardise_cpue(
    records: Records,
    formula: str | None = None,
    family: str | None = None,
    *,
    keep: Mapping[str, Any] | None = {},
    drop: Mapping[str, Any] | None = {},
    preset: str | None = None,
    presence_formula: str | None = None,
    power: float | None = None,
    add_constant: float | Literal['auto'] | None = None,
    weights: str | None = None,
    candidates: str | Iterable[str] = (),
    criterion: Literal['r2', 'deviance', 'aic'] = 'r2',
    min_gain: float = 0.005,
    species: str | int | Iterable[str | int] = (),
    data: Literal['logbook', 'survey'] = 'logbook',
    minutes: float | Iterable[float] | None = None,
    aggregate: Literal['none', 'day'] = 'none',
    core: Mapping[str, Any] | None = None,
    targeting: int | None = None,
    roles: Mapping[str, Literal['density', 'catchability']] = {},
    area_weights: Literal['sea', 'equal', 'effort'] | Mapping[Any, float] = 'sea',
    area_column: str | None = None,
    field: Mapping[str, Any] = {},
    prediction_grid: Any = None,
    period: Literal['year', 'quarter'] = 'year',
    by: str | Iterable[str] = (),
    cluster: Literal['auto', 'none', 'vessel', 'vessel-year', 'trip'] = 'auto',
    checks: bool = True,
    max_jump: float = 3,
    vessel_columns: str | Iterable[str] = ('vessel', 'tonnage', 'tonnage_class', 'power', 'length', 'gear'),
    reference: Mapping[str, str | int] = {},
    fishing_power: Literal['vessel', 'thesis'] = 'vessel',
    creep: float | Iterable[float] = (),
    power_factors: Mapping[str, Any] | None = None,
    allocation: str | Iterable[str] = (),
    diagnostics: bool = False,
) -> CpueIndex:
    r"""Fit a model of catch per unit effort, and give its index of abundance by year.

    A generalised linear model separates the years from changes in who fished, where and when. If
    nothing interacts with year, the index is the year effects, scaled to a geometric mean of 1
    (Francis 1999). Otherwise, and in a delta model, it is the mean catch rate predicted under the
    same conditions in every year (Campbell 2015). A year that cannot be compared with the others
    gets no estimate, and a warning.

    The options are the `[cpue]` settings, except that `diagnostics` is off unless asked for.

    Parameters
    ----------
    records
        A store, or a pandas or Dask DataFrame with a row for each haul: `year` (or `date`),
        `effort`, `catch` and the columns that the formula names. Include the hauls that caught
        nothing. A DataFrame's catch is taken to be in kg and its effort in hours.
    formula
        The terms, such as `"year + month + vessel + poly(depth, 2)"`. It may have interactions
        (`year:area`), `s(x)`, `spline(x, 4)`, `log(x)`, `bins(x, 50)`, `factor(x)`, random effects
        (`(1|vessel)`) and `field(lat, lon, year)`. Year is always in the model. The default is
        year, month, vessel, place, depth and gear, as far as the records have them.
    family
        The error distribution: `"tweedie"` (the default), `"delta-lognormal"`, `"delta-gamma"`,
        `"poisson-link-lognormal"`, `"poisson-link-gamma"`,
        `"lognormal"`, `"gamma"`, `"poisson"` or `"negbin"`; or `"auto"`, to choose by AIC.
        The lognormal and gamma leave out zero catches, with a warning.

    Other Parameters
    ----------------
    keep : Mapping[str, Any] | None, default {}
        Use only the records that match every rule.
    drop : Mapping[str, Any] | None, default {}
        Leave out the records that match any rule.
    preset : str | None, default None
        A published model: namibian-hake, chokka-trawl.
    presence_formula : str | None, default None
        The terms of a delta model's presence part; by default the formula.
    power : float | None, default None
        The p in the Tweedie variance φ μ^p; estimated when left out.
    add_constant : float | Literal['auto'] | None, default None
        δ in ln(CPUE + δ), in stored units, under the lognormal family. `auto` chooses the δ
        whose residuals are nearest to normal.
    weights : str | None, default None
        The column that gives each record's weight in the fit.
    candidates : str | Iterable[str], default ()
        Terms offered to forward selection on top of the formula.
    criterion : Literal['r2', 'deviance', 'aic'], default 'r2'
        What forward selection goes by. R² is the share of deviance explained.
    min_gain : float, default 0.005
        The gain in R² that a candidate must bring.
    species : str | int | Iterable[str | int], default ()
        Whose catch to use, where a haul has a row for each species.
    data : Literal['logbook', 'survey'], default 'logbook'
        `survey` fits the tows, with swept area as effort.
    minutes : float | Iterable[float] | None, default None
        The side of a field's squares in minutes of arc, if not the project's.
    aggregate : Literal['none', 'day'], default 'none'
        `day` sums hauls to vessel-days.
    core : Mapping[str, Any] | None, default None
        Use only the vessels with enough records in enough years.
        - years : int, default 3
            The number of years in which a vessel must qualify.
        - records : int, default 1
            The records that it needs in a year to qualify.
    targeting : int | None, default None
        The number of clusters of species mix that make the factor `targeting`.
    roles : Mapping[str, Literal['density', 'catchability']], default {}
        By column: a `density` term is predicted at each place's own value, and a `catchability`
        term is held fixed. A role left out is found from the data.
    area_weights : Literal['sea', 'equal', 'effort'] | Mapping[Any, float], default 'sea'
        How areas are weighted in a delta model, or if they have trends of their own: by the sea
        in their fished squares, equally, by their effort, or by a table of weights.
    area_column : str | None, default None
        The factor that area_weights apply to; by default square, else area, else another
        density factor.
    field : Mapping[str, Any], default {}
        Settings for `field` terms.
        - years : Literal['ar1', 'independent'], default 'ar1'
            How each year's field follows from the last.
        - depth : Mapping[str, Any] | None, default None
            Sum over the squares in this range of depth.
            - min : float, default 0
                The least depth.
            - max : float | None, default None
                The greatest depth.
        - polygon : Any, default None
            Sum over the squares whose centres are in this shapely geometry.
        - bathymetry : Any, default None
            A DataArray of depth (m) on lat and lon, for squares with no records.
        - min_vessels : int, default 3
            Leave a square off the density maps if fewer vessels ever fished it.
    prediction_grid : Any, default None
        A DataFrame of cells to sum over, which gives the total: lat, lon, area_km2, the density
        terms, and perhaps year.
    period : Literal['year', 'quarter'], default 'year'
        `quarter` gives an index for each quarter of each year too.
    by : str | Iterable[str], default ()
        Factors, such as quarter, to give an index for each level of.
    cluster : Literal['auto', 'none', 'vessel', 'vessel-year', 'trip'], default 'auto'
        How the errors allow for records that hang together. `auto` finds it from the data,
        `none` takes them as independent, and the others give a sandwich estimate.
    checks : bool, default True
        Try the terms that are left out, and find what the index rests on.
    max_jump : float, default 3
        Warn if the index changes by over this factor in a year.
    vessel_columns : str | Iterable[str], default ('vessel', 'tonnage', 'tonnage_class', 'power', 'length', 'gear')
        The columns whose terms make up fishing power.
    reference : Mapping[str, str | int], default {}
        The vessel or class with power 1; by default the fleet's average.
    fishing_power : Literal['vessel', 'thesis'], default 'vessel'
        `thesis` keeps the year effect in fishing power, as Voges (2003) does.
    creep : float | Iterable[float], default ()
        Yearly gains in fishing power to try beside the index, such as 0.02.
    power_factors : Mapping[str, Any] | None, default None
        Give the two indices of Andrew (1986) too.
        - by : str, default 'tonnage_class'
            The column of vessel classes.
        - factors : Mapping[Any, float], default {}
            Each class's power; by default its relative CPUE in the base years.
        - base_years : Iterable[int], default ()
            The base years; by default all.
    allocation : str | Iterable[str], default ()
        Effort-allocation rules to compare: all, share, present, directed.
    diagnostics : bool, default False
        Run the diagnostics and the checklist.

    Returns
    -------
    CpueIndex
        `index` has each year's index with its 95% interval, beside nominal CPUE. `influence` shows
        how each term moved nominal CPUE, `fishing_power` has each vessel's power, and `filters`
        counts the records left out. `sensitivities` shows what the index rests on. Read `warnings`
        before you use the index.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> store = fleetenv.open_store("fleetenv-demo")
    >>> cpue = fleetenv.standardise_cpue(store, "year + month + vessel", "gamma", cluster="vessel")
    >>> cpue.index[["year", "index", "lower", "upper", "nominal"]].round(2).tail(3)
       year  index  lower  upper  nominal
    5  1999   0.97   0.95   0.99     1.05
    6  2000   0.76   0.75   0.78     0.87
    7  2001   0.75   0.73   0.76     0.88
    """
