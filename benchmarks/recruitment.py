"""The batched ridge logits of the test of skill, against a loop of scikit-learn fits.

python benchmarks/recruitment.py --fits 5000
"""

import argparse
import time

import numpy as np
from sklearn.linear_model import LogisticRegression

from fleetenv.analyses.recruitment.logit import Multinomial, fit_logits

YEARS, PREDICTORS = 40, 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fits", type=int, default=5000)
    fits = parser.parse_args().fits
    random = np.random.default_rng(0)
    x = random.normal(size=(fits, YEARS, PREDICTORS))
    ranks = (x[..., 0] + random.normal(size=(fits, YEARS))).argsort().argsort()
    classes = np.digitize(ranks, [YEARS / 4, 3 * YEARS / 4])

    start, family = time.process_time(), Multinomial()
    ours = family.probabilities(fit_logits(family, x, classes, np.ones(fits)).theta, x)
    middle, peer = time.process_time(), LogisticRegression(solver="newton-cholesky", tol=1e-8)
    theirs = [peer.fit(a, b).predict_proba(a) for a, b in zip(x, classes, strict=True)]
    batched, looped = middle - start, time.process_time() - middle

    np.testing.assert_allclose(ours, theirs, atol=1e-5)
    print("| fits | fleetenv (CPU s) | scikit-learn (CPU s) | times faster |")
    print("| --- | --- | --- | --- |")
    print(f"| {fits:,} | {batched:.2f} | {looped:.2f} | {looped / batched:.0f} |")


if __name__ == "__main__":
    main()
