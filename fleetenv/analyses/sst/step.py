"""`[sst]`: read sea-surface temperature into the store."""

from dataclasses import asdict

from pydantic import Field

from fleetenv.analyses.sst.options import SquareOptions
from fleetenv.ingest.sst.options import FetchOptions, ReaderOptions
from fleetenv.steps.files import File, Files
from fleetenv.steps.step import Context, Output, Step
from fleetenv.store.manifest import RECORD_LAYERS


class SstSettings(SquareOptions, ReaderOptions):
    """Sea-surface temperature."""

    files: Files = Field(description="netCDF or ERDDAP CSV files; `*` and `**` match several.")
    mask: File | None = Field(None, description="A land mask, for products that fill the land.")
    fetch: FetchOptions = Field(FetchOptions(), description="Settings for `fleetenv fetch-sst`.")


def run(context: Context[SstSettings]) -> Output:
    from fleetenv.analyses.sst.overview import describe_sst
    from fleetenv.analyses.sst.report import sst_section
    from fleetenv.analyses.sst.squares import check_source, squares_under, sst_on_squares
    from fleetenv.ingest.sst.reading import read_monthly
    from fleetenv.spatial.grid import Grid
    from fleetenv.store.sst import default_box, record_counts, store_sst

    settings, grid = context.settings, Grid.of(context.minutes)
    layers = [name for name in RECORD_LAYERS if name in context.done]
    counts = record_counts(context.store(), layers) if layers else None
    box = None
    if settings.box:
        box = settings.box.as_box()
    elif counts is not None:
        box = default_box(counts)
    source = read_monthly(settings.files, settings.mask, box, settings).load()
    check_source(source)
    fished = squares_under(source, grid) if counts is None else counts.any("time").compute()
    squares = sst_on_squares(source, grid, fished, settings)
    overview = describe_sst(source, squares, None if counts is None else counts.compute(), grid)
    with context.write_layer() as writer:
        writer.layer.details["fishing_year"] = asdict(context.fishing_year)
        store_sst(writer, source, squares, None if counts is None else counts.time.to_numpy())
    return Output(overview, sst_section(overview))


STEP = Step(
    "sst",
    "Sea-surface temperature",
    160,
    SstSettings,
    run,
    uses=lambda _: RECORD_LAYERS,
    stores=True,
)
