"""The project file and the running of its steps."""
