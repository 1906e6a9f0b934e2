"""Values that a stock may hold, but that are often mistakes. Each concern is a sentence or two, with its cells."""

from yearclass.stock.concerns import biology, catches, indices, units
from yearclass.stock.stock import Stock


def likely_mistakes(stock: Stock, as_read: Stock) -> list[str]:
    """What would change the answer if it is the mistake that it looks like.

    `stock` is within the years and ages that are fitted. A stray column shows only in the tables `as_read`.
    """
    return [
        *catches.years_as_an_age(as_read),
        *units.in_catches(stock),
        *units.in_weights(stock),
        *units.in_indices(stock),
        *biology.impossible_values(stock),
        *biology.zero_weights(stock),
        *catches.changing_plus_group(stock),
        *indices.misread_columns(as_read),
        *indices.percentages(stock),
    ]


def remarks(stock: Stock) -> list[str]:
    """What is often right, and is worth a look."""
    return [*catches.sum_of_products_misfit(stock), *catches.zeros(stock), *indices.unused_values(stock)]
