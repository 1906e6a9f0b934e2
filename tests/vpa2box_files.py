"""One reader for the output files of VPA-2BOX and of its stand-in, and copies of cases to run them in."""

import re
import shutil

import numpy as np
from vpa2box_cases import answer, folder

from yearclass.formats import vpa2box
from yearclass.methods.vpa2box import VPA2BOX

_NUMBER = re.compile(r"-?\d*\.?(\d*)(?:[ED]([+-]\d+))?")


def prepared(control, **options):
    reading = vpa2box.read(control)
    return VPA2BOX.prepare(reading.stock, VPA2BOX.settings.parse({"legacy": True, **reading.options, **options}))


def copy_case(name, target, **lines):
    """A case's inputs. Each keyword starts the comment of a control line, and gives that line's values."""
    target.mkdir(exist_ok=True)
    for path in folder(name).iterdir():
        if path.is_file() and path.suffix != ".json":
            shutil.copyfile(path, target / path.name)
    control = target / answer(name, "expected.json")["control"]
    for word, values in lines.items():
        edit(control, re.search(rf"(?m)^[^#\n].*\s\s{word}\b.*$", control.read_text())[0], f"{values}  {word}")
    return control


def edit(path, old, new):
    """Replace the first `old`, and return the number of its line."""
    text = path.read_text()
    path.write_text(text.replace(old, new, 1))
    return text[: text.index(old)].count("\n") + 1


def _figure(word):
    """A number and the value of its last digit; None for a word."""
    if word == "NaN" or set(word) == {"*"}:
        return np.nan, 0.0
    if not (match := _NUMBER.fullmatch(word)) or not re.search(r"\d", word):
        return None
    return float(word.replace("D", "E")), 10.0 ** (int(match[2] or 0) - len(match[1])) if "." in word else 0.0


def tables(text):
    """`{caption: rows}`, each row a list of `(value, last digit)`. A caption is the path of headings above its rows."""
    found, path = {}, ["", "", ""]
    for line in text.splitlines():
        words = line.replace("(", " ").replace(")", " ").replace(" : ", " ").split()
        if not words or re.match(r"\s*([-=*]+( +[-=]+)*|1{50}|2{50}|\d+:\d\d,.*)\s*$| Warning", line):
            continue
        figures = [figure for word in words if (figure := _figure(word))]
        if line.startswith("TABLE") or re.match(r" ?#|.* (MATRIX|TEST)", line):
            path = [" ".join(words).replace("intial", "initial"), "", ""]
        elif re.match(r"    5\.[\d.]+ ", line):
            path[1:] = words[0], ""
        elif re.match(r" [A-Z][-A-Z ()]+$|    Selectivities", line):
            path[2] = line.strip()
        elif "=" in line or "std. dev" in line:
            label, value = line.split("=") if "=" in line else line.rsplit(maxsplit=1)
            found[*path, " ".join(label.split())] = [
                [x for word in re.split(r"[\s()]+", value) if (x := _figure(word))]
            ]
        elif figures and (_figure(words[0]) or words[0] in ("Year", "Ages", "month")):
            found.setdefault((*path, words[0] if words[0].isalpha() else ""), []).append(figures)
    return found


def differences(ours, theirs, rtol):
    """Where two parsed files differ by more than a last digit and `rtol` of the largest figure in the column."""
    found = [f"only one has {key}" for key in ours.keys() ^ theirs.keys()]
    for key in ours.keys() & theirs.keys():
        if list(map(len, ours[key])) != list(map(len, theirs[key])):
            found.append(f"{key}: another shape")
            continue
        for width in set(map(len, ours[key])):
            (a, _), (b, digit) = (
                np.transpose([r for r in x[key] if len(r) == width], (2, 0, 1)) for x in (ours, theirs)
            )
            allowed = 1.01 * digit + rtol * np.fmax.reduce(np.abs(b) * (digit > 0), axis=0)
            wrong = np.argwhere(~((np.abs(a - b) <= allowed) | (np.isnan(a) & np.isnan(b))))
            found += [f"{key}, row {i}, column {j}: {a[i, j]:g} for {b[i, j]:g}" for i, j in wrong[:2]]
    return sorted(found)
