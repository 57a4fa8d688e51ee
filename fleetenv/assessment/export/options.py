"""The settings of an export."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from fleetenv.settings import Settings, as_list

_Program = Literal["ss3", "jabba", "spict", "casal2", "sam"]
_Units = Literal["biomass", "numbers"]
_BlockLabel = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_.+]*$")]


class StockSynthesis(Settings):
    """Where the indices sit in a Stock Synthesis model."""

    fleets: int | None = Field(
        None, ge=1, le=1000, description="All fleets in the model; by default the highest numbered."
    )
    numbers: dict[str, Annotated[int, Field(ge=1, le=1000)]] = Field(
        {}, description="Each index's fleet number; by default 1, 2, … in order."
    )


class Casal2(Settings):
    """The labels of blocks in a Casal2 model. Each index's catchability is `<name>_q`."""

    time_step: _BlockLabel = Field(
        "annual", description="The label of the time step in which the indices are observed."
    )
    categories: _BlockLabel = Field("stock", description="The categories, joined by `+`.")
    selectivities: dict[str, _BlockLabel] = Field(
        {}, description="Each index's selectivity; by default `<name>_sel`."
    )


class ExportOptions(Settings):
    """Which programs to write for, and what they need to know."""

    formats: Annotated[tuple[_Program, ...], BeforeValidator(as_list)] = Field(
        ("ss3", "jabba", "spict", "casal2", "sam"),
        min_length=1,
        description="The programs to write for; `ss3` is Stock Synthesis.",
    )
    extra_se: float = Field(
        0, ge=0, description="Process error on the log scale, added to each error in quadrature."
    )
    timing: dict[str, Annotated[float, Field(ge=0, lt=1)]] = Field(
        {},
        description="The share of the year gone at each index, by name; by default its own, or "
        "mid-year.",
    )
    units: _Units | dict[str, _Units] | None = Field(
        None,
        description="`biomass` or `numbers`, for all indices or for each by name; by default as "
        "the step or the header behind each says, or else biomass.",
    )
    ss3: StockSynthesis = Field(StockSynthesis(), description="Fleet numbers for Stock Synthesis.")
    casal2: Casal2 = Field(Casal2(), description="Block labels for Casal2.")
