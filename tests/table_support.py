"""A small stock in plain tables, to be written in many ways."""

from yearclass.formats.inputs import read_input

CATCH = [[10, 20, 30], [11, 21, 31], [12, 22, 32]]
CLEAN = "year,1,2,3+\n1999,10,20,30\n2000,11,21,31\n2001,12,22,32\n"
ACROSS = "age,1999,2000,2001\n1,10,11,12\n2,20,21,22\n3+,30,31,32\n"
SETTINGS = "[stock]\nnatural_mortality = 0.2\nstock_weight = [1, 2, 3]\nmaturity = 1\n"


def read_tables(folder, settings="", **tables):
    """The reading of these CSV tables, with `CLEAN` as the catch unless that is given or `None`."""
    (folder / "yearclass.toml").write_text(SETTINGS + settings, encoding="utf-8")
    for name, content in ({"catch": CLEAN} | tables).items():
        if content is not None:
            (folder / f"{name}.csv").write_text(content, encoding="utf-8")
    return read_input(folder)[0]


def said(reading):
    return " ".join(reading.warnings)
