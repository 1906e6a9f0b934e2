"""Validated, labelled data: catches, biology, indices and tags."""

from yearclass.stock.index import Index
from yearclass.stock.stock import Stock
from yearclass.stock.tags import TagRelease

__all__ = ["Index", "Stock", "TagRelease"]
