"""What tests share: outside resources, and small projects to run."""

import doctest
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
REAL_DATA = Path(os.environ.get("FLEETENV_TEST_DATA", ROOT.parent / "shared" / "data"))


def require(available, reason):
    """Skip a test that needs something this machine lacks. In CI, where nothing may skip, fail."""
    if not available:
        (pytest.fail if os.environ.get("FLEETENV_NO_SKIPS") else pytest.skip)(reason)


def trials(full):
    """The number of trials in a long study: a third, unless FLEETENV_FULL_STUDIES is set."""
    return full if os.environ.get("FLEETENV_FULL_STUDIES") else full // 3


def margin(in_full, full):
    """A study's margin on a share. By the binomial law, it widens as 1 / √trials when run small."""
    return in_full * (full / trials(full)) ** 0.5


def real_data(name):
    """A file or folder of public data that is not distributed with the project."""
    path = REAL_DATA / name
    require(path.exists(), f"needs {name}; set FLEETENV_TEST_DATA to the folder that holds it")
    return path


def run_example(function):
    """Run the example in a docstring, and check that it prints what it shows."""
    example = doctest.DocTestParser().get_doctest(function.__doc__, {}, function.__name__, None, 0)
    said = []
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    outcome = runner.run(example, out=said.append, clear_globs=False)
    assert outcome.attempted, "there is no example"
    assert not outcome.failed, "".join(said)
    return example.globs


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    def refused(self, *phrases):
        """Check for status 2 and one plain message with all of the phrases."""
        assert self.status == 2, self.out + self.err
        assert len(self.err.strip().splitlines()) == 1, self.err
        for phrase in phrases:
            assert phrase in self.err


def small_logbook(rows=600, seed=0):
    """Simulated hauls of 8 vessels over 4 years, off Namibia."""
    random = np.random.default_rng(seed)
    date = pd.Timestamp("2015-01-01") + pd.to_timedelta(random.integers(0, 4 * 365, rows), "D")
    vessel, effort = random.integers(0, 8, rows), random.uniform(1, 6, rows).round(1)
    rate = 100 * 0.8 ** (date.year - 2015) * 1.1**vessel
    return pd.DataFrame(
        {
            "date": date.strftime("%Y-%m-%d"),
            "vessel": [f"V{number}" for number in vessel],
            "lat": random.uniform(-24, -23, rows).round(3),
            "lon": random.uniform(13, 14, rows).round(3),
            "depth": random.integers(200, 500, rows),
            "effort": effort,
            "catch": (rate * effort * random.gamma(4, 0.25, rows)).to_numpy().round(1),
        }
    )
