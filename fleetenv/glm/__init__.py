"""The regression engine. It knows nothing of fish or files."""
