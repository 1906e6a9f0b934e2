"""The methods of the Lowestoft VPA suite."""

from yearclass.methods.lowestoft.adhoc.method import HYBRID, LAUREC_SHEPHERD
from yearclass.methods.lowestoft.given.method import COHORT, VPA
from yearclass.methods.lowestoft.separable.method import SEPARABLE
from yearclass.methods.lowestoft.xsa.method import XSA

__all__ = ["COHORT", "HYBRID", "LAUREC_SHEPHERD", "SEPARABLE", "VPA", "XSA"]
