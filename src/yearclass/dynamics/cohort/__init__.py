"""The back-calculation of the Lowestoft suite: one cohort at a time, with a plus group that feeds nothing back.

Cohorts are numbered from the oldest. With Y years, cohort k < Y ends at the oldest true age in year k, and the later
ones end in the last year, at ever younger ages. One terminal value starts each; these are its kinds.
"""

SURVIVORS = 0
"""The numbers alive at the end of the cohort's last cell."""
GIVEN_F = 1
"""F in its last cell that has a catch."""
RATIO = 2
"""That F, as a multiple of the mean F over the ages just below the oldest."""
NUMBERS = 3
"""The numbers at the start of its last cell."""

F_CAP = 10.0
"""The F of a cell whose given numbers cannot supply its catch."""

FORWARD = 1
"""Marks a closed cell whose numbers are the survivors of the year before."""
BACKWARD = 2
"""Marks a plus group in closed first years, whose numbers are worked back from the year after."""
LEAST_STAYING = 0.1
"""In working a plus group back, at least this share was in it the year before, whatever the errors in the data."""
