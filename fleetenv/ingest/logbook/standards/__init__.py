"""Published layouts of logbooks, which are known by their headers and need no settings."""
