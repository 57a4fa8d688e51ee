"""What a step is, and what it is handed: its project, files, store and earlier results."""
