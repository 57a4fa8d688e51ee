"""Tables to records: the columns that fleetenv knows, and the rows that can be used.

A `schema` describes the columns, `columns` finds and converts them, and `screening` rejects the
rows that cannot be used. `timing` and `start_and_end` date each row, and `seasons` judges the
years. `positions` places each row, and `derived` adds columns such as `square`.
`guessing` serves only `fleetenv init`.
"""
