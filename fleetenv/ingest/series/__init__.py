"""Small tables by year, age or size, in which any fault is an error.

`yearly` reads a table of numbers, and `recruitment` uses it for the forecast's files. `input_table`
finds columns by their usual spellings and converts their units, in a file or a DataFrame.
"""
