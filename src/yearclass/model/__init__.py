"""What every method's models share: priors, SSB, the index model, the errors, and the function that joins them.

Start with `posterior.py`. Importing this package imports neither PyMC nor Numba.
"""
