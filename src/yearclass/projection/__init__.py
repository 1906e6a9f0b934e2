"""Recruitment, reference points, scenarios and catch advice."""
