"""Two simulated short-lived stocks: a squid followed by period, and a cuttlefish by month."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

YEARS = 26
PERIODS, WINTER_MONTHS = ("winter", "summer"), 4
RECRUITS_T, LOSS_RATE, THRESHOLD = 24_000.0, 1.2, 0.2
CATCHABILITY = {"jig": 2e-4, "trawl": 1e-3}  # a day's
LAST_JIG_DAYS, TRAWL_DAYS = (500, 1900), (20, 40)
SURVEY_CATCHABILITY = 0.6

MONTHLY_YEARS = 20
ARRIVALS_T, MONTHLY_LOSS_RATE, TRAP_CATCHABILITY = 400.0, 1.5, 5e-5
ARRIVAL_MONTHS, SPAWNING_MONTHS = [11, 12, 1, 2, 3, 4], [3, 4, 5]
TRAP_DAYS = np.array([1200, 1800, 3600, 4200, 3600, 1800, 600, 300, 300, 600, 900, 900])


@dataclass(frozen=True)
class Squid:
    """`fishing` has each year, period and fleet's `catch` and `cpue`; `stock` each year's truth."""

    fishing: pd.DataFrame
    stock: pd.DataFrame


def simulate_squid(
    last_year: int,
    random: np.random.Generator,
    index_sd: float = 0.15,
    recruit_sd: float = 0.05,
    jig_growth: float = 1.0,
) -> Squid:
    """A jig fishery grows beside a steady trawl by-catch, and disturbs spawning as it does."""
    pristine = RECRUITS_T / (1 - np.exp(-LOSS_RATE))
    biomass, eggs_lost, fishing, stock = pristine, 0.0, [], []
    for age, year in enumerate(range(last_year + 1 - YEARS, last_year + 1)):
        recruits = RECRUITS_T * min(1, biomass / pristine / THRESHOLD) * (1 - eggs_lost)
        recruits *= random.lognormal(-(recruit_sd**2) / 2, recruit_sd)
        stock.append({"year": year, "spawning_biomass": biomass, "recruits": recruits})
        for place, months in enumerate((WINTER_MONTHS, 12 - WINTER_MONTHS)):
            jig = jig_growth * LAST_JIG_DAYS[place] * np.clip((age - 3) / 18, 0.02, 1)
            days, arriving = {"jig": jig, "trawl": TRAWL_DAYS[place]}, recruits * place
            left = biomass * np.exp(-LOSS_RATE * months / 12) + arriving
            rate = sum(CATCHABILITY[fleet] * days[fleet] for fleet in days)
            mean = (biomass + arriving + left) / (2 + rate)
            for fleet, q in CATCHABILITY.items():
                cpue = q * mean * random.lognormal(0, index_sd)
                fishing.append((year, PERIODS[place], fleet, q * days[fleet] * mean, cpue))
            seen = SURVEY_CATCHABILITY * (biomass + arriving) * random.lognormal(0, index_sd)
            biomass, eggs_lost = left - rate * mean, CATCHABILITY["jig"] * jig * mean / left
        stock[-1]["survey"] = seen
    truth = pd.DataFrame([*stock, {"year": last_year + 1, "spawning_biomass": biomass}])
    return Squid(
        pd.DataFrame(fishing, columns=["year", "period", "fleet", "catch", "cpue"]),
        truth.assign(depletion=truth.spawning_biomass / pristine),
    )


def simulate_cuttlefish(
    last_year: int, random: np.random.Generator, noise_t: float = 60.0
) -> pd.DataFrame:
    """Each month's `catch`, `effort`, `biomass`, and the biomass had it never been fished."""
    rows, stock = [], np.zeros(2)
    first_year = last_year + 1 - MONTHLY_YEARS
    for year in range(first_year - 10, last_year + 1):
        for month in range(1, 13):
            stock = stock + ARRIVALS_T * (month in ARRIVAL_MONTHS)
            stock[0] = max(stock[0] + random.normal(0, noise_t), 1)
            days = TRAP_DAYS[month - 1] * random.uniform(0.5, 1.5)
            catch = TRAP_CATCHABILITY * days * stock[0]
            rows.append((year, month, catch, days, *stock))
            stock = stock * np.exp(-MONTHLY_LOSS_RATE / 12) - [catch, 0]
    table = pd.DataFrame(rows, columns=["year", "month", "catch", "effort", "biomass", "unfished"])
    return table[table.year >= first_year].reset_index(drop=True)
