"""ICCAT's ADAPT of 2000, as a preset over one-zone VPA-2BOX. `models/adapt` has the equations."""

from yearclass.methods.adapt.method import Adapt

ADAPT = Adapt()
