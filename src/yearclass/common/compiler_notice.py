"""PyTensor's notice that there is no C++ compiler, which yearclass does not need."""

import logging


def hide_compiler_notice() -> None:
    """Drop that one message. PyTensor gives it on Windows, once in every process."""
    logging.getLogger("pytensor.configdefaults").addFilter(_is_worth_saying)


def _is_worth_saying(record: logging.LogRecord) -> bool:
    return not record.getMessage().startswith("g++ not available")
