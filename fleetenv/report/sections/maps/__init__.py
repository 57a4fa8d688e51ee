"""The atlas's part of the report."""
