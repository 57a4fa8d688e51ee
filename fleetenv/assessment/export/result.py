"""What an export returns."""

from dataclasses import dataclass, field

import pandas as pd

from fleetenv.results import UNSAVED, Result


@dataclass(frozen=True, kw_only=True, eq=False)
class Export(Result):
    """Indices as the input files of assessment programs. Nothing has been written to disk.

    Attributes
    ----------
    indices
        Every value in the files, by `name` and `year`: `index`, in its own unit; `se_log` and `cv`,
        which include any `extra_se`; `timing`, the share of the year gone, where it is known; and
        `units`, which is biomass or numbers. An index by quarter has `quarter` too.
    formats
        The programs that the files are for.
    files
        Each file's text, by its name.
    """

    indices: pd.DataFrame
    formats: tuple[str, ...]
    files: dict[str, str] = field(metadata=UNSAVED)
