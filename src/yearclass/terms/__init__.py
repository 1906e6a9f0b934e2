"""Likelihoods, priors and penalties that several methods share."""
