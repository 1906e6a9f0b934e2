"""ICES advice: reference points from a long simulation, the advice rule, and the catch options."""
