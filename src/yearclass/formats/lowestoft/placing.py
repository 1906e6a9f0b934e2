"""Which file of an index file's list holds what.

The Lowestoft program goes by a file's place in the list, and so does this, wherever the places make sense. Only a list
that cannot be read that way, or that is plainly short of a file, is placed by what its files say of themselves.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.formats.lowestoft import contents as c
from yearclass.formats.lowestoft.evidence import Evidence
from yearclass.formats.lowestoft.listing import Entry, Listing

type Files = Mapping[Entry, Evidence]
type Contents = dict[Entry, int]

_MOST_IN_DOUBT = 9
_PART_OF = {total: part for part, total in c.TOTAL_OF.items()}


@dataclass(frozen=True)
class Placing:
    """The file of each content, but for the tuning files, of which a list may name several.

    `as_lowestoft` says that the old program could read the list, whose second file is then the whole catch.
    """

    files: dict[int, Entry]
    tuning: list[Entry]
    as_lowestoft: bool
    warnings: list[str] = field(default_factory=list)


def place(listing: Listing, tuning_is_named: bool = False) -> Placing:
    """Place the files. If a setting names the tuning file, the list's own need not be there."""
    files = {entry: Evidence.of(entry.name, entry.path) for entry in listing.entries}
    tuning = [entry for entry, file in files.items() if file.is_tuning]
    places = min(
        ({entry: entry.place + entry.blanks * counted for entry in files} for counted in (False, True)),
        key=lambda places: _misfits(files, places),
    )
    sound = _sound(listing, files, places)
    contents = _by_place(files, places)
    if not sound:
        contents = _by_evidence(listing, files)
    elif tuning and all(places[entry] < c.TUNING for entry in tuning):
        contents, sound = _allowing_for_omissions(listing, files, contents)
    warnings = _doubts(files, contents) if sound else [_how_placed(listing, files, contents), *_doubts(files, contents)]
    for entry in (entry for entry in files if entry not in tuning):
        content = contents.get(entry, 0)
        optional = content not in c.FIELDS and (content != c.TUNING or tuning or tuning_is_named)
        if entry.path is None and not optional:
            raise listing.not_found(entry)
        if entry.path is None:
            warnings.append(f"{listing.path.name} lists '{entry.name}', which is not there, so it is not used.")
        elif not content:
            warnings.append(f"{entry.name} is not used, as {listing.path.name} has no place for it.")
    placed = {content: entry for entry, content in contents.items() if entry.path}
    tuning += [placed.pop(c.TUNING)] if c.TUNING in placed else []  # It is not one, and its reader will say why.
    _require_needed(listing, placed)
    eleventh = [entry for entry in files if places[entry] == c.TUNING]
    unchanged = all(place == entry.place for entry, place in places.items() if place in c.FIELDS)
    return Placing(placed, tuning, sound and unchanged and all(x in tuning for x in eleventh), warnings)


def _misfits(files: Files, places: Contents) -> int:
    """How many files contradict their places."""
    return sum(
        places[entry] != c.TUNING
        if file.is_tuning
        else not file.could_hold(places[entry]) or _PART_OF.get(file.header, file.header) not in (0, places[entry])
        for entry, file in files.items()
        if entry.path
    )


def _sound(listing: Listing, files: Files, places: Contents) -> bool:
    """Whether the first eight places can be taken at their word.

    A wrong header is common, and proves nothing. But if another file claims its place, the two are out of order.
    """
    stock_files = {places[entry]: file for entry, file in files.items() if places[entry] in c.FIELDS}
    claimed = {file.header for file in stock_files.values()}
    out_of_order = any(
        1 <= file.header <= c.TUNING and file.header not in (place, c.ALIKE.get(place)) and place in claimed
        for place, file in stock_files.items()
    )
    complete = max(len(listing.lines), *places.values(), 0) >= c.M_BEFORE and {c.CATCH, c.MORTALITY} <= set(stock_files)
    return complete and not out_of_order and all(file.could_hold(place) for place, file in stock_files.items())


def _by_place(files: Files, places: Contents) -> Contents:
    """The first eight by their places. So are the next three, unless they are plainly something else."""
    contents: Contents = {}
    others = []
    for entry, file in files.items():
        place, claim = places[entry], _clear_vote(file)
        of_discards = claim in (c.DISCARDS, c.DISCARD_NUMBERS, c.DISCARD_WEIGHT, c.LANDED_FRACTION)
        is_other = of_discards or file.header > c.FITTED_F or (file.table is not None and not file.could_hold(place))
        if place in c.FIELDS:
            contents[entry] = file.header if c.TOTAL_OF.get(place) == file.header else place
        elif file.is_tuning:
            continue
        elif place > c.TUNING or (is_other and (place == c.TUNING or claim > c.TUNING or of_discards)):
            others.append(entry)
        else:
            contents[entry] = place
    for entry in others:
        free = [content for content, _ in files[entry].votes.most_common() if content not in contents.values()]
        beside_total = [x for x in free if x > c.TUNING or x < 0 or c.TOTAL_OF.get(x) in contents.values()]
        if beside_total and entry.path:
            contents[entry] = beside_total[0]
    return contents


def _allowing_for_omissions(listing: Listing, files: Files, by_place: Contents) -> tuple[Contents, bool]:
    """A tuning file that comes early shows that lines are left out. Move the files that say they belong later."""
    try:
        contents = _by_evidence(listing, files)
    except InputError:
        return by_place, True
    steps = [contents.get(entry, 0) - content for entry, content in by_place.items() if content in c.FIELDS]
    return (contents, False) if min(steps) >= 0 and max(steps) > 0 else (by_place, True)


def _clear_vote(file: Evidence) -> int:
    """The content with more witnesses than any other, or 0."""
    (first, most), (_, next_most) = [*file.votes.most_common(2), (0, 0), (0, 0)][:2]
    return first if most > next_most else 0


def _by_evidence(listing: Listing, files: Files) -> Contents:
    """Settle the files whose witnesses agree, and give the others the one arrangement that fits best."""
    files = {entry: file for entry, file in files.items() if not file.is_tuning}
    settled: Contents = {}
    for entry, file in files.items():
        claim = _clear_vote(file)
        if claim and all(other.votes[claim] < file.votes[claim] for other in files.values() if other is not file):
            settled[entry] = claim
    doubtful = [entry for entry in files if entry not in settled]
    by_score: dict[tuple[float, bool, int], list[Contents]] = {}
    for contents in _arrangements(files, settled, doubtful) if len(doubtful) <= _MOST_IN_DOUBT else ():
        if (score := _score(files, contents)) is not None:
            by_score.setdefault(score, []).append(contents)
    best = by_score[max(by_score)] if by_score else []
    if len({frozenset((entry.path, content) for entry, content in one.items()) for one in best}) == 1:
        return best[0]
    if lost := [entry for entry in doubtful if entry.path is None]:
        raise listing.not_found(lost[0])
    raise _ambiguity(listing, doubtful, best)


def _support(file: Evidence, content: int) -> float:
    """The witnesses for a content. A copied header is a little evidence for the content that is like it."""
    return file.votes[content] or 0.25 * bool(file.votes[c.ALIKE.get(content, 0)])


def _arrangements(files: Files, contents: Contents, doubtful: list[Entry], floor: int = 0) -> Iterator[Contents]:
    """Every way to give these files the free contents, or none. Those with no witness keep their order."""
    if not doubtful:
        yield contents
        return
    entry, file = doubtful[0], files[doubtful[0]]
    yield from _arrangements(files, contents, doubtful[1:], floor)
    for content in {*c.FIELDS, *file.votes} - set(contents.values()):
        if file.likely_holds(content) and (_support(file, content) or (content > floor and entry.path)):
            next_floor = floor if _support(file, content) else content
            yield from _arrangements(files, contents | {entry: content}, doubtful[1:], next_floor)


def _score(files: Files, contents: Contents) -> tuple[float, bool, int] | None:
    """An arrangement's witnesses, then whether it is in the standard order, then how many files it uses.

    It is ruled out if it leaves out a file from among the stock files, or rests on an order that the list lacks.
    """
    ranks = {entry: _rank(contents[entry], contents) for entry in files if entry in contents}
    stock_files = [entry for entry, rank in ranks.items() if rank in c.FIELDS]
    in_order = all(ranks[earlier] < ranks[later] for earlier, later in pairwise(stock_files))
    support = [_support(files[entry], content) for entry, content in contents.items()]
    last = max((entry.line for entry in stock_files), default=0)
    if any(entry.line < last for entry in files if entry not in contents) or not (in_order or all(support)):
        return None
    return sum(support), in_order, len(contents)


def _rank(content: int, contents: Contents) -> int:
    """A total stands in the place of its landings, unless they are listed too."""
    part = _PART_OF.get(content, content)
    return content if part in contents.values() else part


def _ambiguity(listing: Listing, doubtful: list[Entry], best: list[Contents]) -> InputError:
    options = {entry: sorted({one.get(entry, 0) for one in best}) for entry in doubtful}
    unsure = [entry for entry in doubtful if len(options[entry]) != 1] or doubtful
    sayings = []
    for entry in unsure:
        words = [c.CONTENTS[content] for content in options[entry] if content]
        sayings.append(f"'{entry.name}'" + (f" ({' or '.join(words)})" if len(words) > 1 else ""))
    order = ", ".join(c.CONTENTS[place] for place in range(1, c.TUNING + 1))
    return listing.error(
        f"the list is ambiguous: its files are not in the standard places, and neither their headers nor their order "
        f"say what is in {listed(sayings)}. List the files in this order, with **** for each that is absent: {order}",
        unsure[0],
    )


def _require_needed(listing: Listing, placed: dict[int, Entry]) -> None:
    for content in (c.CATCH, c.MORTALITY):
        if content not in placed and c.TOTAL_OF.get(content) not in placed:
            line = listing.lines[content - 1] if len(listing.lines) >= c.M_BEFORE else None
            cause = f"expected the file of {c.CONTENTS[content]}, which every run needs, found none in the list"
            raise InputError(cause, listing.path, line)


def _how_placed(listing: Listing, files: Files, contents: Contents) -> str:
    readings = [
        f"{entry.path.name} as {c.CONTENTS[contents[entry]]}" for entry in files if entry in contents and entry.path
    ]
    return (
        f"{listing.path.name} does not have its files in the standard places, so they are placed by their headers, "
        f"names and order: {listed(readings, len(readings))}."
    )


def _doubts(files: Files, contents: Contents) -> list[str]:
    """A warning for each file that is read as something other than its header says."""
    return [
        f"{entry.name} is read as {c.CONTENTS[content]}, for its place in the index file or its name, but its header "
        f"gives the number of {c.CONTENTS[header]}."
        for entry, content in contents.items()
        if (header := files[entry].header) not in (0, content) and content not in (c.OLDEST_F, c.LAST_YEAR_F, c.TUNING)
    ]
