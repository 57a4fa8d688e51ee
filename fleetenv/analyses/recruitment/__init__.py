"""The forecast of recruitment strength, and the hindcast that says how far to trust it.

After `options`, read in this order:

1. `forecast`: the public function, which calls all the rest.
2. `series`: recruitment as anomalies, and as weak, average and strong classes.
3. `candidates`: the predictors at their lags, paired with recruitment and standardised.
4. `model`: the selection of predictors and of the penalty. `logit` is its solver.
5. `final_model` forecasts the coming years; `hindcast` forecasts past years, and tests the skill.

Beside these, `inputs` checks the user's tables, `scores` measures a forecast's error, `in_sample`
has the statistics of Voges (2003), and `issued` scores the forecasts of earlier years.
"""
