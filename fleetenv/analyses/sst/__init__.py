"""Sea-surface temperature on the fishery's squares."""
