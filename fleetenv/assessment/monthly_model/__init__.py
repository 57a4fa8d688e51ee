"""The monthly process-error model of the biomass on the fishing grounds."""
