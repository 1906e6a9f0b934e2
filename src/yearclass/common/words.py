"""Lists in sentences."""

from collections.abc import Iterable


def listed(items: Iterable[object], most: int = 8) -> str:
    """`a, b and c`, cut short after `most` items."""
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most} more"
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def encodable(text: str) -> str:
    """Text that UTF-8 can hold. A path named in another encoding, as from an old ZIP file, has bytes that it cannot."""
    return text.encode(errors="replace").decode()
