"""Seasonal indices of the sea surface, for any coast (after Voges 2003, chapter 6).

`options` defines an index. `seasons` is the public function: for each index it has `area` cut out
the cells and `kinds` measure them in every month, and then it averages over each season.
"""
