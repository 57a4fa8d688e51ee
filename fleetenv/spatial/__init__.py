"""Grid squares, regions and the coast."""
