"""Progress of long work. The layers report it here; the command line listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

type Listener = Callable[[str, int, int | None], None]
"""Takes what is being done, how many steps are done, and how many there are, if that is known."""

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def current_listener() -> Listener:
    """The listener of this context, for use from another thread."""
    return _listener.get() or (lambda activity, done, total: None)


def announce(activity: str, done: int = 0, total: int | None = None) -> None:
    """Tell the listener, if there is one, what is being done."""
    current_listener()(activity, done, total)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send progress to `listener` inside the block; `None` silences it."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
