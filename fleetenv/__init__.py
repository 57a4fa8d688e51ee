"""From logbooks, survey trawls and sea-surface temperature to abundance indices.

The names in `__all__` are the public interface. Each is imported on first use, so that the
command line starts without the numerical libraries.
"""

from fleetenv.lazy import on_first_use

__version__ = "0.1.0"

_HOMES = {
    "InputError": "errors",
    "add_sst": "analyses.sst.matching",
    "advise": "assessment.advice.advise",
    "analyse_ifd": "analyses.ifd.analyse",
    "assess_biology": "assessment.biology.assess",
    "check_quality": "analyses.quality.check",
    "compare_density": "analyses.density.comparison",
    "compare_models": "assessment.comparison.compare",
    "compute_sst_indices": "analyses.sst.indices.seasons",
    "estimate_biomass": "analyses.density.biomass",
    "export_indices": "assessment.export.export",
    "fetch_sst": "ingest.sst.fetching",
    "fit_aspm": "assessment.aspm.assess",
    "fit_catchability": "analyses.catchability.analysis",
    "fit_monthly_model": "assessment.monthly_model.assess",
    "fit_production": "assessment.production.assess",
    "fit_two_period": "assessment.two_period.assess",
    "forecast_recruitment": "analyses.recruitment.forecast",
    "map_effort": "analyses.maps.atlas",
    "open_store": "store.reading",
    "plot_effort": "analyses.maps.report.print_maps",
    "pool_stocks": "assessment.production.pooling",
    "read_logbook": "ingest.logbook.reading",
    "read_sst": "ingest.sst.reading",
    "read_strata": "ingest.survey.strata",
    "read_survey": "ingest.survey.reading",
    "run_project": "project.runner",
    "run_vpa": "assessment.vpa.analysis",
    "standardise_cpue": "analyses.cpue.standardise",
    "standardise_effort": "analyses.cpue.power",
}
__all__ = list(_HOMES)
__getattr__ = on_first_use(__name__, _HOMES)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
