"""`[production]`: a surplus production model, with stock status and a catch limit."""

from dataclasses import replace
from typing import TYPE_CHECKING, Self

from pydantic import Field, PositiveFloat, model_validator

from fleetenv.assessment.production.options import ProductionModelOptions, ProductionOptions
from fleetenv.errors import InputError
from fleetenv.settings import Settings
from fleetenv.steps.files import File
from fleetenv.steps.indices import IndexSources, load_indices, steps_behind, table_file
from fleetenv.steps.step import Context, Output, Step

if TYPE_CHECKING:
    from fleetenv.assessment.production.result import Production

_SHARED_BY_STOCKS = [
    "model",
    "likelihood",
    "timing",
    "process_error",
    "weak_priors",
    "shape",
    "natural_mortality",
    "marginal_yield",
]
_ADVICE_OF_ALL_STOCKS = {
    "rule",
    "precaution",
    "central_cv",
    "replicates",
    "peels",
    "seed",
    "standard_sensitivities",
}


class StockFiles(Settings):
    """A stock's data."""

    catch: File = Field(description="The whole catch of every year: year, catch.")
    indices: IndexSources = Field(
        description="`cpue`, `catchability`, `survey`, or files of year, index and se_log or cv."
    )
    pool_biomass: PositiveFloat | None = Field(
        None, description="An independent estimate of biomass to apply a pooled rate to."
    )


class PooledStock(ProductionModelOptions, StockFiles):
    """Another stock. It has the section's kind of model, but none of its priors or years."""


class ProductionSettings(ProductionOptions, StockFiles):
    """A surplus production model."""

    name: str = Field("this stock", description="The stock's name among those pooled.")
    pool: dict[str, PooledStock] = Field(
        {}, description="Other stocks by name, taken to be as productive as this one."
    )
    truth: File | None = Field(None, description="The truth of simulated data: year, biomass.")

    @model_validator(mode="before")
    @classmethod
    def _inherited(cls, given: object) -> object:
        """Pooled stocks take the section's kind of model, unless they set their own."""
        if not isinstance(given, dict) or not isinstance(given.get("pool"), dict):
            return given
        shared = {key: given[key] for key in _SHARED_BY_STOCKS if key in given}
        pool = dict(given["pool"])
        for name, own in pool.items():
            if isinstance(own, dict):  # anything else is refused when the field is checked
                pool[name] = shared | own
        return given | {"pool": pool}

    @model_validator(mode="after")
    def _poolable(self) -> Self:
        if self.name in self.pool:
            raise InputError(f"two stocks are named '{self.name}'. Rename one.")
        if self.pool_biomass and not self.pool:
            raise InputError("pool_biomass is used only with other stocks in pool. Remove it.")
        return self


def needs(settings: ProductionSettings) -> list[str]:
    stocks: list[StockFiles] = [settings, *settings.pool.values()]
    return steps_behind(source for stock in stocks for source in stock.indices)


def run(context: Context[ProductionSettings]) -> Output:
    from fleetenv.assessment.production.report import production_section
    from fleetenv.ingest.series.yearly import read_yearly

    settings = context.settings
    truth = read_yearly(settings.truth, ["biomass"]) if settings.truth else None
    production = _assess(context, settings, settings)
    if settings.pool:
        production = _with_pool(context, production)
    return Output(production, production_section(production, truth))


def _assess(context: Context, files: StockFiles, options: ProductionOptions) -> "Production":
    from fleetenv.assessment.production.assess import assess

    own_surveys = [source for source in files.indices if steps_behind([source]) == ["density"]]
    if own_surveys and options.surveys is None:
        options = options.model_copy(update={"surveys": tuple(load_indices(context, own_surveys))})
    catch = table_file(context, files.catch)
    return assess(catch, load_indices(context, files.indices), options)


def _with_pool(context: Context[ProductionSettings], production: "Production") -> "Production":
    from fleetenv.assessment.production.pooling import pool_stocks

    settings, warnings = context.settings, list(production.warnings)
    advice = settings.model_dump(include=_ADVICE_OF_ALL_STOCKS)
    stocks = {settings.name: production}
    for name, stock in settings.pool.items():
        options = ProductionOptions.checked(stock.arguments(*StockFiles.model_fields) | advice)
        try:
            other = _assess(context, stock, options)
        except InputError as error:
            raise InputError(f"Stock '{name}': {error}") from error
        stocks[name] = other
        # Pooling itself reports a stock whose advice is withheld.
        warnings += [
            f"{name}: {warning}" for warning in other.warnings if warning != other.withheld
        ]
    files: dict[str, StockFiles] = {settings.name: settings, **settings.pool}
    biomass = {name: stock.pool_biomass for name, stock in files.items() if stock.pool_biomass}
    pool = pool_stocks(stocks, precaution=settings.precaution, biomass=biomass)
    rates = pool.summary()
    warnings += rates.pop("warnings")
    return replace(production, pooled=pool.pooled, pool=rates, warnings=tuple(warnings))


STEP: Step = Step("production", "Production model", 300, ProductionSettings, run, needs)
