"""The output folder: a summary, tidy tables, and `result.nc`, which holds everything."""
