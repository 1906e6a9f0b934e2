"""How time and memory grow with ten times the work, on simulated stocks."""

import time
import tracemalloc
from collections.abc import Callable, Iterator

import yearclass as yc
from yearclass.inference import engine
from yearclass.inference.engine import bind
from yearclass.methods.vpa2box import VPA2BOX


def cost(work: Callable[[], object]) -> tuple[float, float]:
    """CPU seconds, and in a second run the peak of the memory that it allocates, in MB."""
    began = time.process_time()
    work()
    seconds = time.process_time() - began
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return seconds, peak


def gradients(stock: yc.Stock) -> Callable[[], object]:
    """A thousand gradients of the point model, and the trace of its tape."""
    description = VPA2BOX.point(VPA2BOX.prepare(stock, VPA2BOX.settings()))

    def work() -> None:
        bound = bind(description)
        for _ in range(1000):
            bound.value_and_gradient(bound.start)

    return work


def building(stock: yc.Stock) -> Callable[[], object]:
    """Making the graph and its gradient from nothing, which stands where compiling would."""
    description = VPA2BOX.point(VPA2BOX.prepare(stock, VPA2BOX.settings()))

    def work() -> None:
        engine._templates.clear()
        bound = bind(description)
        bound.value_and_gradient(bound.start)

    return work


def scaling_table() -> Iterator[str]:
    """The rows."""
    stock = yc.simulate(years=20, ages=8).stock
    copies = [index.changed(name=f"{index.name} {n}") for index in stock.indices for n in range(10)]
    assessment = yc.Assessment(stock, "vpa2box")
    posterior = assessment.sample(draws=250, jobs=1)
    gradients(yc.simulate(years=10, ages=5).stock)()  # The graph is built once, whatever the size.
    large = yc.simulate(years=100, ages=16).stock
    pairs = {
        "years × ages, building the model": (building(stock), building(large)),
        "years × ages, 1,000 gradients": (gradients(stock), gradients(large)),
        "indices, 1,000 gradients": (gradients(stock), gradients(stock.changed(indices=copies))),
        "draws and tuning, 2,000 draws at first": [
            lambda n=n: assessment.sample(draws=n, tune=n // 2, jobs=1) for n in (500, 5000)
        ],
        "scenarios, 4 at first": [lambda n=n: yc.project(posterior, f=[0.01 * i for i in range(n)]) for n in (4, 40)],
    }
    yc.project(posterior)
    yield "| Ten times the | CPU s | Times as long | MB | Times the memory |\n|---|---|---|---|---|"
    for name, works in pairs.items():
        (seconds, memory), (more_seconds, more_memory) = map(cost, works)
        yield f"| {name} | {seconds:.2f} | {more_seconds / seconds:.1f} | {memory:.1f} | {more_memory / memory:.1f} |"
