"""Swept-area density: the survey's biomass index, and its comparison with the fleet's."""
