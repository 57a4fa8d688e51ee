"""The account of every row read."""
