"""Functions from records to results. None reads a file, prints or plots."""
