"""Written for fleetenv 0.1.0, on simulated data. Never change it: every release must run it."""

import pandas as pd

import fleetenv
from fleetenv.assessment import biology

logbook = fleetenv.read_logbook("simulated_logbook.csv", units={"effort": "h", "catch": "kg"})
cpue = fleetenv.standardise_cpue(
    logbook.records, "year + vessel", "gamma", cluster="none", keep={"depth": {"min": 250}}
)
effort = fleetenv.standardise_effort(logbook.records, cpue.fishing_power)
maps = fleetenv.map_effort(logbook.records, frame=[-27, -19, 11, 16], minutes=60)
figure = fleetenv.plot_effort(maps, "effort", ())
export = fleetenv.export_indices(cpue.index, extra_se=0.15, formats="jabba")

vpa = fleetenv.run_vpa(
    pd.read_csv("simulated_kob_catch_at_age.csv"),
    at_age=pd.read_csv("simulated_kob_at_age.csv"),
    indices={"cpue": pd.read_csv("simulated_kob_cpue.csv")},
    m=0.25,
    other_m=[0.2, 0.3],
    retrospective=3,
)
samples = pd.read_csv("simulated_kob_samples.csv")
kob = fleetenv.assess_biology(samples, max_age=22, bootstrap=50)
growth = biology.fit_growth(samples.age, samples.length_cm, bootstrap=60)

try:
    fleetenv.standardise_cpue(logbook.records, "year + skipper")
    refused = False
except fleetenv.InputError:
    refused = True

FIGURES = {
    "records": len(logbook.records),
    "change": cpue.change,
    "last error": cpue.tables()["index"].se_log.iloc[-1],
    "r2": cpue.summary()["r2"],
    "standard effort": effort.standard_effort.sum(),
    "mapped effort": maps.effort_all_years.effort.sum(),
    "map drawn": bool(figure.axes),
    "files exported": len(export.files),
    "numbers at age": vpa.at_age.numbers.sum(),
    "peels": 0 if vpa.retrospective is None else vpa.retrospective.peel.max(),
    "m": kob.m,
    "length at age 5": growth.size(5),
    "m by longevity": biology.longevity_m(max_age=20),
    "refused": refused,
}
