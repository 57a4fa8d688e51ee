"""Small tables by year, age or size, in which any fault is an error."""
