"""Tables to records: the columns that fleetenv knows, and the rows that can be used.

A `schema` describes the columns, `columns` finds and converts them, and `screening` gives each row
its date or rejects it. `positions` places it, and `derived` adds columns such as `square`.
`guessing` serves only `fleetenv init`.
"""
