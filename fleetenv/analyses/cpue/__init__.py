"""CPUE standardisation: from catch and effort to an index of abundance.

To follow a default fit, read in this order:

1. `options`: the settings.
2. `preparation`: the terms, and the records filtered and encoded.
3. `model`: the fit of one family. `fleetenv.glm` does the regression.
4. `index`: the index and its errors.

`standardise` calls them in turn. Between 3 and 4, `reference` sets the same conditions for every
year, and `prediction` gives the catch rate under them. In a default fit that is just the year
effects. Read these two for a delta model, an interaction with year or a field.

Every fit also gets `record_checks`, `cautions`, `effects` and `power`. The settings may ask for
`fishing_units`, `comparison`, `fields`, `alternatives`, `diagnostics` and the `checklist`.
`result` says what each table holds.
"""
