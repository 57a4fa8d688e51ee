"""The catches and indices of two short-lived stocks, and their true biomass."""

from pathlib import Path

from fleetenv.demo import squid
from fleetenv.demo.fishery import Fishery

RANK = 350
SETTINGS = f"""
[two_period]
stock = "Simulated squid"
catch = "data/simulated_squid_catch.csv"
periods = ["winter", "summer"]
first_period_months = {squid.WINTER_MONTHS}
fleet = "jig"
loss_rate = {squid.LOSS_RATE}
disturbance = true
acceptable_risk = 0.1
peels = 0
unit = "t"
effort_unit = "days"
truth = "truth/squid.csv"

[two_period.indices]
"jig, winter" = {{ source = "data/simulated_squid_winter.csv", fleet = "jig", period = "winter" }}
"jig, summer" = {{ source = "data/simulated_squid_summer.csv", fleet = "jig", period = "summer" }}
survey = {{ source = "data/simulated_squid_survey.csv", recruited = 1 }}

[monthly_model]
stock = "Simulated cuttlefish"
catch = "data/simulated_cuttlefish.csv"
loss_rate = {squid.MONTHLY_LOSS_RATE}
immigration_months = {squid.ARRIVAL_MONTHS}
spawning_months = {squid.SPAWNING_MONTHS}
seasons = {{ "March closed" = {{ 3 = 0 }} }}
replicates = 200
largest_multiple = 8
unit = "t"
effort_unit = "days"
truth = "truth/cuttlefish.csv"
"""


def write(fishery: Fishery, folder: Path) -> str:
    scenario = fishery.scenario
    simulated = squid.simulate_squid(scenario.last_year, scenario.random("squid"))
    fishing, stock = simulated.fishing, simulated.stock.set_index("year")
    catch = fishing.drop(columns="cpue").round(1)
    catch.to_csv(folder / "data/simulated_squid_catch.csv", index=False)
    jig = fishing[fishing.fleet == "jig"].pivot(index="year", columns="period", values="cpue")
    for name, index in jig.assign(survey=stock.survey).items():
        index.rename("index").round(3).to_csv(folder / f"data/simulated_squid_{name}.csv")
    stock.drop(columns="survey").to_csv(folder / "truth/squid.csv")

    months = squid.simulate_cuttlefish(scenario.last_year, scenario.random("cuttlefish"))
    observed = months[["year", "month", "catch", "effort"]].round(2)
    observed.to_csv(folder / "data/simulated_cuttlefish.csv", index=False)
    spawning = months[months.month.isin(squid.SPAWNING_MONTHS)].groupby("year").mean()
    depletion = spawning.biomass / spawning.unfished
    depletion.rename("depletion").to_csv(folder / "truth/cuttlefish.csv")
    return SETTINGS
