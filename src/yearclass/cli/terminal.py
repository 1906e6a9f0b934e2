"""Messages and progress."""

import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from yearclass.common.progress import listening

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_SECONDS_BETWEEN_LINES = 5.0


def say(message: str, error: bool = False) -> None:
    """Print a message, without any control characters that came in with a user's text."""
    typer.echo(_CONTROL.sub("?", message), err=error)


@contextmanager
def showing_progress(quiet: bool) -> Iterator[None]:
    """Show progress on stderr inside the block: a bar in a terminal, and otherwise a line now and then."""
    if quiet or not sys.stderr.isatty():
        with listening(None if quiet else _Lines()):
            yield
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(
        SpinnerColumn("line"), *columns, console=Console(stderr=True), transient=True, refresh_per_second=4
    ) as bar:

        def show(activity: str, done: int, total: int | None) -> None:
            if not bar.tasks or (bar.tasks[0].description, bar.tasks[0].total) != (activity, total):
                for task in bar.task_ids:
                    bar.remove_task(task)
                bar.add_task(activity, total=total)
            bar.update(bar.task_ids[0], completed=done)

        with listening(show):
            yield


class _Lines:
    def __init__(self) -> None:
        self.started = self.shown = time.monotonic()
        self.activity = ""

    def __call__(self, activity: str, done: int, total: int | None) -> None:
        now = time.monotonic()
        if activity != self.activity or now - self.shown >= _SECONDS_BETWEEN_LINES:
            self.activity, self.shown = activity, now
            say(f"[{now - self.started:4.0f} s] {activity}" + (f": {done} of {total}" if total else ""), error=True)
