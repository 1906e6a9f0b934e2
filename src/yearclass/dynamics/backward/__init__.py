"""The backward recursion of a tuned VPA with a dynamic plus group, in one zone or two.

Both kernels take

- `terminal[zone, age]`, without the plus group: F in the last year, that age's own survivors, or a multiple of
  another age's F;
- `ratio[zone, year]`: F of the plus group over F of the age below it;
- `m[zone, year, age]`, `transfer[zone, age]` and `catch[zone, year, age]`, which must be above 0;
- `reference[zone, age]`: GIVEN_F, GIVEN_SURVIVORS, or the age that this one's last F is a multiple of;
- `order[zone, :]`: the ages, each after the one that it refers to;
- `switches`: the cap on a solved F, and 1 for the legacy small-F rule.

They return N before mixing and F, by zone, year and age. Their adjoints differentiate the solutions of the catch
equations, never the iterations that found them.
"""

GIVEN_F = -1
GIVEN_SURVIVORS = -2
