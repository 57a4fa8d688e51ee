"""Growth, mortality and yield per recruit."""
