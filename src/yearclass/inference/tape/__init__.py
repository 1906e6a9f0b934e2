"""Runs a PyTensor graph at nearly compiled speed, without compiling it.

Numba takes up to a minute over each new graph, and seconds even to find one in its cache. But a model here is a few
hundred operations on short vectors whose shapes and indices are fixed by the data. So the graph is traced once into a
tape of instructions on one flat buffer, and one kernel, which is the same for every model, runs the tape. Reshaping
and indexing happen during the trace and cost nothing after it. An Op without an instruction runs through its own
`perform`. Where the tape cannot be sure of PyTensor's answer, it steps aside and PyTensor compiles the graph.
"""

from yearclass.inference.tape.function import TapeFunction
from yearclass.inference.tape.stability import stabilised

__all__ = ["TapeFunction", "stabilised"]
