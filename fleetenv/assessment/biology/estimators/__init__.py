"""Single estimators of growth, mortality, selectivity and yield per recruit."""
