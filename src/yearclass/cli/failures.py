"""How a command ends when it cannot finish."""

from collections.abc import Callable
from functools import wraps
from typing import NoReturn

import typer

from yearclass.cli.terminal import say
from yearclass.common.errors import ClusterBreakdown, InputError

FAILED, BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 1, 2, 3, 130


def without_tracebacks[**P](command: Callable[P, None]) -> Callable[P, None]:
    """End with a sentence and an exit status for each failure that is not a fault of the program."""

    @wraps(command)
    def guarded(*arguments: P.args, **options: P.kwargs) -> None:
        try:
            command(*arguments, **options)
        except ClusterBreakdown as error:
            stop(f"Error: {error}.", FAILED)
        except InputError as error:
            stop(f"Error: {error}", BAD_INPUT)
        except KeyboardInterrupt:
            stop("Interrupted. Earlier results are intact, and the same command resumes any refits.", INTERRUPTED)
        except BrokenPipeError:
            raise
        except OSError as error:
            where = f"{error.filename}: " if error.filename else ""
            stop(f"Error: {where}{error.strerror or error}. Earlier results are intact.", FAILED)
        except MemoryError:
            stop("Error: out of memory. Ask for fewer draws, scenarios or years.", FAILED)

    return guarded


def stop(message: str, status: int) -> NoReturn:
    """End the command."""
    say(message, error=True)
    raise typer.Exit(status)
