"""The IFD tests' part of the report."""
