"""Sea-surface temperature (SST) on the fishery's squares, and seasonal indices of it.

`squares` moves SST from its own grid to the squares, and gives its anomaly. The `[sst]` step stores
that, and `overview` describes it; `matching` (`add_sst`) gives it to records outside a store.
`indices` makes the yearly predictors of the recruitment forecast.
"""
