"""The whole simulated fishery."""

from dataclasses import dataclass

import pandas as pd

from fleetenv.demo.fishing import simulate_fishing
from fleetenv.demo.fleet import simulate_fleet
from fleetenv.demo.ground import lay_out_squares
from fleetenv.demo.ocean import Ocean, simulate_ocean
from fleetenv.demo.scenario import Scenario
from fleetenv.demo.stock import simulate_stock


@dataclass(frozen=True)
class Fishery:
    """The truth, and the logbook that it gave."""

    scenario: Scenario
    squares: pd.DataFrame
    ocean: Ocean
    stock: pd.DataFrame
    fleet: pd.DataFrame
    logbook: pd.DataFrame


def simulate(scenario: Scenario) -> Fishery:
    """The same scenario always gives the same fishery."""
    squares, ocean = lay_out_squares(scenario), simulate_ocean(scenario)
    stock, fleet = simulate_stock(scenario, ocean), simulate_fleet(scenario)
    logbook = simulate_fishing(scenario, squares, ocean, stock, fleet)
    return Fishery(scenario, squares, ocean, stock, fleet, logbook)
