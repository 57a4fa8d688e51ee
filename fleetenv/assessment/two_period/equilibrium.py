"""The equilibria of the annual model, which has neither periods nor disturbance."""

import numpy as np
import pandas as pd


def equilibria(recruitment: float, loss_rate: float, threshold: float) -> pd.DataFrame:
    """Catch and biomass under a constant `fishing` qE, up to the peak (Roel 1998, eqs 6.1–6.13).

    With next B = B e^−g + R − C and C = qE (B + R + next B)/2, B = K (1 − qE/2) / (1 + qE K/R)
    and C = R (1 − B/K). Yield peaks where B = τK; any higher effort drives the stock to zero.
    """
    k = recruitment / -np.expm1(-loss_rate)
    fishing = np.linspace(0, (1 - threshold) / (0.5 + threshold * k / recruitment), 41)
    depletion = (1 - fishing / 2) / (1 + fishing * k / recruitment)
    return pd.DataFrame(
        {
            "fishing": fishing,
            "catch": recruitment * (1 - depletion),
            "biomass": k * depletion,
            "depletion": depletion,
        }
    )
