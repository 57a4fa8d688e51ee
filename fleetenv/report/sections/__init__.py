"""One module for each step: its result as sentences, figures and tables."""
