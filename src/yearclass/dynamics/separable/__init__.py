"""Stocks whose catch is taken at one instant, as a fraction P that is a product of year, age and cohort factors."""
