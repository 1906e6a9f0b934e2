"""Which file of an index file's list holds what.

The Lowestoft program goes by a file's place in the list, and so does this, wherever the places make sense. Only a list
that cannot be read that way, or whose files plainly belong elsewhere, is placed by what they say of themselves.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.formats.lowestoft import contents as c
from yearclass.formats.lowestoft.evidence import Evidence, without_copied_header
from yearclass.formats.lowestoft.listing import Entry, Listing
from yearclass.formats.lowestoft.remarks import doubts, how_placed, shift, unused

type Files = Mapping[Entry, Evidence]
type Contents = dict[Entry, int]

_MOST_IN_DOUBT = 9


@dataclass(frozen=True)
class Placing:
    """The file of each content, but for the tuning files, of which a list may name several.

    `as_lowestoft` says that the old program could read the list, whose second file is then the whole catch.
    `lost_tuning` is the name in the tuning file's place, if there is no such file and the list has no other.
    """

    files: dict[int, Entry]
    tuning: list[Entry]
    as_lowestoft: bool
    warnings: list[str] = field(default_factory=list)
    lost_tuning: Entry | None = None


def place(listing: Listing) -> Placing:
    """Say what each file holds, or refuse a list that leaves it in doubt."""
    files = _evidence(listing)
    tuning = [entry for entry, file in files.items() if file.is_tuning]
    places = min(
        ({entry: entry.place + entry.blanks * counted for entry in files} for counted in (False, True)),
        key=lambda places: _misfits(files, places),
    )
    eleventh = [entry for entry in files if places[entry] == c.TUNING]
    readable = _readable(listing, files, places)
    sound = readable and not _has_strays(files, places)
    contents = _by_place(files, places) if sound else _by_evidence(listing, files)
    if sound and tuning and all(places[entry] < c.TUNING for entry in tuning):
        contents, sound = _allowing_for_omissions(listing, files, contents)
    warnings = shift(listing, files, contents) if sound else [how_placed(listing, files, contents)]
    warnings += doubts(files, contents, by_place=sound)
    lost_tuning = next((x for x in eleventh if contents.get(x) == c.TUNING and not x.path and not tuning), None)
    others = {entry: file for entry, file in files.items() if entry not in tuning and entry != lost_tuning}
    warnings += unused(listing, others, contents)
    placed = {content: entry for entry, content in contents.items() if entry.path}
    tuning += [placed.pop(c.TUNING)] if c.TUNING in placed else []  # It is not one, and its reader will say why.
    _require_needed(listing, contents)
    unchanged = all(place == entry.place for entry, place in places.items() if place in c.FIELDS)
    standard = sound or (readable and bool(eleventh))
    return Placing(placed, tuning, standard and unchanged and all(x in tuning for x in eleventh), warnings, lost_tuning)


def _evidence(listing: Listing) -> Files:
    files: dict[Entry, Evidence] = {}
    for entry in listing.entries:
        files[entry] = without_copied_header(Evidence.of(entry.name, entry.path), list(files.values()))
    return files


def _misfits(files: Files, places: Contents) -> int:
    """How many files contradict their places."""
    return sum(
        places[entry] != c.TUNING
        if file.is_tuning
        else not file.could_hold(places[entry]) or c.PART_OF.get(file.header, file.header) not in (0, places[entry])
        for entry, file in files.items()
        if entry.path
    )


def _readable(listing: Listing, files: Files, places: Contents) -> bool:
    """Whether the shapes and the headers of the files allow the first eight places to be taken at their word.

    A wrong header is common, and proves nothing. But if another file claims its place, the two are out of order. And
    a list that runs over the tuning file's place has extra files, which may show themselves among the eight.
    """
    stock_files = {places[entry]: file for entry, file in files.items() if places[entry] in c.FIELDS}
    claimed = {file.header for file in stock_files.values()}
    out_of_order = any(
        1 <= file.header <= c.TUNING and file.header not in (place, c.ALIKE.get(place)) and place in claimed
        for place, file in stock_files.items()
    )
    overruns = any(places[entry] == c.TUNING and file.table for entry, file in files.items())
    has_extras = any(
        not file.votes_for_place(place) and set(file.votes) - set(c.FIELDS) for place, file in stock_files.items()
    )
    complete = max(len(listing.lines), *places.values(), 0) >= c.M_BEFORE and {c.CATCH, c.MORTALITY} <= set(stock_files)
    shapes_fit = all(file.could_hold(place) for place, file in stock_files.items())
    return complete and shapes_fit and not out_of_order and not (overruns and has_extras)


def _has_strays(files: Files, places: Contents) -> bool:
    """Whether names or titles bear out the headers that contradict the first eight places.

    A stray has no witness for its place, and a better claim to another than the file that is there, so it is not a
    mere copy of that file. One is enough if two of its witnesses agree; otherwise it takes two with wrong headers.
    """
    holders = {places[entry]: file for entry, file in files.items()}
    strays = 0
    for place, file in holders.items():
        if place not in c.FIELDS or file.votes_for_place(place):
            continue
        claims = {c.PART_OF.get(content, content) for content in (file.name, file.title) if content}
        better = [x for x in claims if file.votes_for_place(x) > holders.get(x, Evidence()).votes_for_place(x)]
        if any(file.votes_for_place(claim) > 1 for claim in better):
            return True
        strays += bool(better and file.header)
    return strays > 1


def _by_place(files: Files, places: Contents) -> Contents:
    """The first eight by their places. So are the next three, unless they are plainly something else."""
    contents: Contents = {}
    others = []
    for entry, file in files.items():
        place, claim = places[entry], _clear_vote(file)
        of_discards = claim in (*c.OF_DISCARDS, c.LANDED_FRACTION)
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

    It is ruled out if it leaves out a file from among the stock files, or rests on an order that the list lacks: to
    place a file that has no witness, or to pass over one that has.
    """
    ranks = {entry: _rank(contents[entry], contents) for entry in files if entry in contents}
    stock_files = [entry for entry, rank in ranks.items() if rank in c.FIELDS]
    in_order = all(ranks[earlier] < ranks[later] for earlier, later in pairwise(stock_files))
    support = [_support(files[entry], content) for entry, content in contents.items()]
    last = max((entry.line for entry in stock_files), default=0)
    left_out = [entry for entry in files if entry not in contents]
    needs_order = not all(support) or any(_is_passed_over(entry, files, contents) for entry in left_out)
    if any(entry.line < last for entry in left_out) or (needs_order and not in_order):
        return None
    return sum(support), in_order, len(contents)


def _is_passed_over(entry: Entry, files: Files, contents: Contents) -> bool:
    """Whether a file that is left out has as good a claim to be a stock file as the one that is used, if any is."""
    taken = {content: files[other].votes[content] for other, content in contents.items()}
    claims = (content for content in files[entry].votes if content in c.FIELDS)
    is_repeat = any(other.path == entry.path for other in contents)
    return not is_repeat and any(files[entry].votes[content] >= taken.get(content, 0) for content in claims)


def _rank(content: int, contents: Contents) -> int:
    """A total stands in the place of its landings, unless they are listed too."""
    part = c.PART_OF.get(content, content)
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


def _require_needed(listing: Listing, contents: Contents) -> None:
    """Refuse a list whose stock files are not all there, or that has no catches or M. No fit needs the landings."""
    for entry, content in contents.items():
        if entry.path is None and content in c.FIELDS and content != c.LANDINGS:
            raise listing.not_found(entry)
    placed = {content for entry, content in contents.items() if entry.path}
    for content in (c.CATCH, c.MORTALITY):
        if content not in placed and c.TOTAL_OF.get(content) not in placed:
            line = listing.lines[content - 1] if len(listing.lines) >= c.M_BEFORE else None
            cause = f"expected the file of {c.CONTENTS[content]}, which every run needs, found none in the list"
            raise InputError(cause, listing.path, line)
