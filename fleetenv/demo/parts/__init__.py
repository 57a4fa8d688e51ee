"""The parts of the demo project.

Each module has a `RANK`, its place in the project file, and `write(fishery, folder)`, which writes
its observations under `data/` and their truth under `truth/`, and returns its settings.
"""
