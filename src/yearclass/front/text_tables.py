"""Tables as plain text."""


def aligned(rows: list[list[str]], left: int = 1) -> list[str]:
    """Indented lines in which the first `left` columns align to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    return [
        "  " + "  ".join(x.ljust(w) if i < left else x.rjust(w) for i, (x, w) in enumerate(zip(row, widths))).rstrip()
        for row in rows
    ]
