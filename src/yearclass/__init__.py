"""Virtual population analysis as PyMC models."""
