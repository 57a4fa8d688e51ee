"""The parts of the atlas of fleet effort, which `analyses.maps` puts together."""
