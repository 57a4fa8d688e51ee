"""The age-structured production model of Rademeyer and Butterworth (2004).

To follow a fit, read in this order:

1. `assess.py`: `fit_aspm`, from the tables and `options.py` to `result.py`.
2. `arrays.py`: what the model takes and gives, with each array's axes. `setup.py` builds it.
3. `dynamics.py`: the population (equations 1 to 9, 12 to 14, and 36 to 39).
4. `likelihood.py`: its fit to the data (equations 10, 11, and 15 to 35).
5. `stock.py`: the search for the best fit, and the status that follows.
"""
