"""How far sdmTMB's totals of cod and dogfish depend on the order of the rows in the file.

    python benchmarks/meshes.py data/peer-results

It needs Rscript, with the fmesher package. sdmTMB's mesh has a vertex at each tow that is 10 km or
more from the vertices before it, so the same tows in another order give another mesh, as fine as
the first. Its model (Anderson et al. 2025) is fitted here by fleetenv's engine on each mesh.
"""

import argparse
import json
import subprocess
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from matplotlib.tri import Triangulation
from scipy import sparse
from scipy.special import expit

from fleetenv.analyses.cpue.model import fit_part
from fleetenv.glm.design import Design, TermColumns
from fleetenv.glm.families import Presence, Tweedie
from fleetenv.glm.fit import Observed
from fleetenv.glm.formula import Term, Variable, parse_formula, variables_of
from fleetenv.glm.likelihood import POWER
from fleetenv.glm.mixed import fit as mixed
from fleetenv.glm.mixed.priors import FieldPrior, Precision
from fleetenv.glm.sample import encode
from fleetenv.partitions import Parts

DEPTH = "year + poly(log(depth), 2)"
MODELS = {
    "pcod_tweedie": ("pcod", "qcs_grid", "year"),
    "pcod_tweedie_depth": ("pcod", "qcs_grid", DEPTH),
    "dogfish_tweedie_depth": ("dogfish", "wcvi_grid", DEPTH),
    "dogfish_deltagamma_depth": ("dogfish", "wcvi_grid", DEPTH),
}
CELL_KM2 = 4
TOW, YEAR = Variable("tow"), Variable("year")
LASTING, YEARLY = Term((TOW,), "field"), Term((TOW, YEAR), "field")
MAKE_MESH = """
tows <- as.matrix(read.csv(file("stdin")))
mesh <- fmesher::fm_rcdt_2d_inla(tows, refine = list(), extend = list(), cutoff = 10)
rows <- function(x) paste0("[", apply(x, 1, paste, collapse = ","), "]", collapse = ",")
cat("[[", rows(mesh$loc[, 1:2]), "],[", rows(mesh$graph$tv - 1), "]]")
"""


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles, in place of a lattice. `spacing` and `extent` (km) only bound the range."""

    vertices: np.ndarray
    triangles: np.ndarray
    spacing, extent = 2, 200

    @classmethod
    def of(cls, tows):
        points = tows[["X", "Y"]].to_csv(index=False)
        said = subprocess.check_output(["Rscript", "-e", MAKE_MESH], input=points, text=True)
        return cls(*map(np.array, json.loads(said)))

    def correlation_inverse(self, reach):
        """(κ²C + G) C⁻¹ (κ²C + G) / 4πκ², by finite elements (Lindgren, Rue and Lindström 2011)."""
        corners, kappa2 = self.triangles, 8 / reach**2
        edges = self.vertices[corners[:, [2, 0, 1]]] - self.vertices[corners[:, [1, 2, 0]]]
        area = np.abs(np.linalg.det(edges[:, :2])) / 2
        mass = np.bincount(corners.ravel(), np.repeat(area / 3, 3))
        stiffness = edges @ edges.transpose(0, 2, 1) / (4 * area[:, None, None])
        pairs = np.repeat(corners, 3, axis=1).ravel(), np.tile(corners, 3).ravel()
        half = sparse.csr_array((stiffness.ravel(), pairs)) + sparse.diags_array(kappa2 * mass)
        matrix = sparse.csr_array(half @ sparse.diags_array(1 / (4 * np.pi * kappa2 * mass)) @ half)
        return Precision(matrix, np.linalg.slogdet(matrix.toarray())[1])

    def rows(self, points):
        """Z for some points: both fields, linear within each triangle."""
        holder = Triangulation(*self.vertices.T, self.triangles).get_trifinder()(points.X, points.Y)
        corners, ones = self.triangles[holder], np.ones(len(points))
        basis = np.insert(self.vertices[corners].transpose(0, 2, 1), 2, 1, axis=1)
        shares = np.linalg.solve(basis, np.c_[points.X, points.Y, ones][..., None])[..., 0]
        year, places = points.year.array, len(self.vertices)
        years = len(year.categories)
        columns = np.c_[corners, places + corners * years + year.codes[:, None]]
        # The engine wants as many entries in every row, so none may be zero.
        entries = np.tile(np.maximum(shares, 1e-12), 2).ravel(), columns.ravel()
        starts = 6 * np.arange(len(points) + 1)
        return sparse.csr_array((*entries, starts), (len(points), places * (1 + years)))


class MeshDesign(Design):
    """A design with a row for each tow, whose random columns are those of a mesh."""

    def __init__(self, mesh, tows, *arguments):
        self.mesh, self.tows = mesh, tows
        super().__init__(*arguments)

    def _add_random(self, term, rows, complete):
        self.random_rows = self.mesh.rows(self.tows.loc[np.asarray(rows.tow)])
        size = len(self.mesh.vertices) * (rows.year.nunique() if term == YEARLY else 1)
        columns, levels = slice(self.size, self.size + size), pd.DataFrame(index=range(size))
        self.blocks.append(TermColumns(term, 0, columns, levels, np.zeros(len(rows), int)))
        self.size += size

    def predictor(self, points, beta):
        fixed = super().predictor(points, beta * (np.arange(self.size) < self.fixed))
        return fixed + (self.random_rows @ beta[self.fixed :])[points.row]

    def project(self, sums):
        return np.r_[super().project(sums)[: self.fixed], sums[0] @ self.random_rows]

    def matrix(self, points):
        fixed = super().matrix(points)[:, : self.fixed]
        return sparse.hstack([fixed, self.random_rows[points.row]], format="csr")


def totals(mesh, tows, grid, formula, is_delta):
    """Each year's total with TMB's correction, f(η̂) + f′ shift + f″ v / 2."""
    fixed = parse_formula(formula)
    variables = [*variables_of(fixed), TOW]
    roles = {"factors": {"year", "tow"}, "response": "catch", "exposure": "swept_area"}
    sample = encode(Parts([tows]), variables, cycles={}, **roles)
    years = tows.year.cat.categories
    cells = pd.DataFrame({"year": pd.Categorical(years)}).merge(grid, how="cross")

    def prior_of(design, observed, term):
        return FieldPrior(mesh, np.asarray(years if term == YEARLY else [0]), linked=False)

    def predicted(observed, shape=None):
        with patch.multiple(mixed, Design=partial(MeshDesign, mesh, tows), prior_of=prior_of):
            fit = fit_part(observed, (*fixed, LASTING, YEARLY), shape).fit
        own = fit.design.matrix_at(cells, fixed)[0][:, : fit.design.fixed]
        rows = sparse.hstack([own, mesh.rows(cells)], format="csr")
        return rows @ fit.beta, *fit.random_shift_and_variance(rows)

    if is_delta:
        eta, shift, variance = predicted(Observed(sample.above_zero, Tweedie(2)))
        logit, logit_shift, logit_variance = predicted(Observed(sample, Presence()))
        chance = expit(logit)
        shift = shift + (1 - chance) * (logit_shift + (1 - 2 * chance) * logit_variance / 2)
    else:
        chance, (eta, shift, variance) = 1, predicted(Observed(sample, Tweedie(1.5)), POWER)
    density = chance * np.exp(eta) * (1 + shift + variance / 2)
    return CELL_KM2 * np.bincount(cells.year.array.codes, density)


def read_tows(path):
    """The file's own rows in its own order, with their positions in km."""
    tows = pd.read_csv(path).rename(columns={"catch_weight": "catch", "area_swept": "swept_area"})
    if "density" in tows:
        tows = tows.assign(catch=tows.density, swept_area=1.0)
    return tows.assign(tow=tows.index, year=pd.Categorical(tows.year))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--orders", type=int, default=10)
    arguments = parser.parse_args()
    for model, (survey, cells, formula) in MODELS.items():
        tows = read_tows(arguments.folder / f"{survey}.csv")
        grid = pd.read_csv(arguments.folder / f"{cells}.csv")
        theirs = pd.read_csv(arguments.folder / f"sdmtmb_{model}.csv", index_col="year")
        orders = [tows, *(tows.sample(frac=1, random_state=k) for k in range(arguments.orders))]
        published, *others = (
            totals(Mesh.of(order), tows, grid, formula, "delta" in model) for order in orders
        )
        shuffled = pd.DataFrame(others, columns=theirs.index)
        differences = (shuffled / theirs.est - 1).abs().mean(axis=1)
        inside = ((shuffled >= theirs.lwr) & (shuffled <= theirs.upr)).all(axis=1)
        print(
            f"{model}: in the published order, within {abs(published / theirs.est - 1).max():.3%}. "
            f"In others the mean difference is {differences.mean():.1%} ({differences.min():.1%} "
            f"to {differences.max():.1%}); {(inside & (differences <= 0.1)).sum()} of "
            f"{len(others)} are within 10% and inside every interval."
        )
        catch = tows.groupby("year").catch
        by_year = {
            "largest tow's share": catch.max() / catch.sum(),
            "SD of log total": np.log(shuffled).std(),
            "sdmTMB's error": theirs.se,
            "mean over published": shuffled.mean() / theirs.est,
        }
        print(pd.DataFrame(by_year).T.round(2).to_string(), flush=True)


if __name__ == "__main__":
    main()
