"""Stock assessment models, and the fitting core that they share."""
