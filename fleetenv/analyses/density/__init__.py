"""Swept-area density: the survey's biomass index, and its comparison with the fleet's.

Both start from `options` and `tows`, and end in `result`.

For the index, read `biomass`, which has `estimate_biomass`. It sorts the tows into surveys in
`cruises`, and applies the estimator in `stratified`.

For the comparison, read `comparison`, which has `compare_density`. It sums the logbook in
`commercial`, pairs it with the tows in `matching`, and tests the pairs in `agreement`. `season`
fits the fleet's season, and `withholding` removes the figures of too few vessels.
"""
