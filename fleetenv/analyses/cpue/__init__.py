"""CPUE standardisation. `standardise` takes a fit through these files, in order:

- `options`: the settings.
- `preparation`: the terms, and the records filtered and encoded.
- `model`: the fit of one family, by `fleetenv.glm`.
- `reference` and `prediction`: the same conditions for every year, and the catch rate under them.
- `index`: the index and its errors.

Every fit also gets `record_checks`, `cautions`, `effects` and `power`. The settings may ask for
`fishing_units`, `comparison`, `fields`, `alternatives`, `diagnostics` and the `checklist`.
"""
