"""The one reader of small tables by year, age or size, in which any fault is an error.

`given` makes cells of a file or a DataFrame, with `lowestoft` and `exported` for the formats of
other programs. `layouts` turns a wide table into a long one. `headers` finds the columns and their
units, and `labels` reads years and ages as people write them. `input_table` joins these in
`read_input_table`, which reads any schema.

On that stand the kinds of table that several steps share: `catch` (with `discards`), `indices`
(with `index_columns` and `index_errors`), `at_age`, `recruitment` and `yearly`.
"""
