"""A request on a grid: the rows to fit, and the limits to meet."""
