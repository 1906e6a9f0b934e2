"""What a file can hold, by the number in its header. Numbers 1 to 11 are also the places in an index file."""

LANDINGS, CATCH, CATCH_WEIGHT, STOCK_WEIGHT, MORTALITY, MATURITY, F_BEFORE, M_BEFORE = range(1, 9)
OLDEST_F, LAST_YEAR_F, TUNING = range(9, 12)

# FLR added these. Beside them, files 1 to 3 describe the landings alone.
DISCARDS, DISCARD_NUMBERS, DISCARD_WEIGHT, TOTAL, TOTAL_NUMBERS, TOTAL_WEIGHT = range(21, 27)
FITTED_F, FITTED_NUMBERS = 12, 13

LANDED_FRACTION = -1
"""SAM's file `lf`, which has no number of its own."""

CONTENTS = {
    LANDINGS: "landings",
    CATCH: "catch numbers",
    CATCH_WEIGHT: "catch weights",
    STOCK_WEIGHT: "stock weights",
    MORTALITY: "natural mortality",
    MATURITY: "proportion mature",
    F_BEFORE: "proportion of F before spawning",
    M_BEFORE: "proportion of M before spawning",
    OLDEST_F: "F at the oldest age",
    LAST_YEAR_F: "F in the last year",
    TUNING: "tuning data",
    FITTED_F: "F from an earlier fit",
    FITTED_NUMBERS: "stock numbers from an earlier fit",
    DISCARDS: "discards in weight",
    DISCARD_NUMBERS: "discard numbers",
    DISCARD_WEIGHT: "discard weights",
    TOTAL: "total catch in weight",
    TOTAL_NUMBERS: "total catch numbers",
    TOTAL_WEIGHT: "total catch weights",
    LANDED_FRACTION: "proportion landed",
}

FIELDS = {
    LANDINGS: "landings",
    CATCH: "catch",
    CATCH_WEIGHT: "catch_weight",
    STOCK_WEIGHT: "stock_weight",
    MORTALITY: "natural_mortality",
    MATURITY: "maturity",
    F_BEFORE: "f_before_spawning",
    M_BEFORE: "m_before_spawning",
}
"""The field of a stock that each of the eight stock files fills."""

TOTAL_OF = {LANDINGS: TOTAL, CATCH: TOTAL_NUMBERS, CATCH_WEIGHT: TOTAL_WEIGHT}
PART_OF = {total: part for part, total in TOTAL_OF.items()}
OF_DISCARDS = (DISCARDS, DISCARD_NUMBERS, DISCARD_WEIGHT)
ONE_VALUE_A_YEAR = (LANDINGS, OLDEST_F, DISCARDS, TOTAL)
PROPORTIONS = (F_BEFORE, M_BEFORE, LANDED_FRACTION)
ALIKE = {CATCH_WEIGHT: STOCK_WEIGHT, STOCK_WEIGHT: CATCH_WEIGHT, F_BEFORE: M_BEFORE, M_BEFORE: F_BEFORE}
"""Files that people make by copying each other, header and all."""
