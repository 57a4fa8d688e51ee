"""Virtual population analysis: numbers and fishing mortality at age, from each cohort's catches.

To follow one analysis, read in this order:

1. `options`: the settings.
2. `catches`: the catch at age and the biology, checked and made into matrices.
3. `cohorts`: the catch equation, and the tracing of each cohort back from its last catch.
4. `tuning`: the last year's F, given or tuned to effort or biomass; `tuning_at_age`: tuned to
   numbers at age. `indices` reads what they are tuned to, and `iteration` solves for them.
5. `analysis`: `run_vpa`, which calls them in turn and makes the tables. `cautions` adds warnings.
"""
