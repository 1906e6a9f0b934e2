"""The warnings about how the files of a list were placed."""

from collections.abc import Mapping

from yearclass.common.words import listed
from yearclass.formats.lowestoft import contents as c
from yearclass.formats.lowestoft.evidence import Evidence
from yearclass.formats.lowestoft.listing import Entry, Listing

type Files = Mapping[Entry, Evidence]
type Contents = Mapping[Entry, int]


def how_placed(listing: Listing, files: Files, contents: Contents) -> str:
    """What each file is read as, in a list that is not read by its places."""
    readings = [
        f"{entry.path.name} as {c.CONTENTS[contents[entry]]}" for entry in files if entry in contents and entry.path
    ]
    return (
        f"{listing.path.name} does not have its files in the standard places, so they are placed by their headers, "
        f"names and order: {listed(readings, len(readings))}.{_first_omission(files, contents)}"
    )


def _first_omission(files: Files, contents: Contents) -> str:
    """Where `****` belongs, if the first file out of its place comes too early because the list lacks others."""
    places = {entry: c.PART_OF.get(contents[entry], contents[entry]) for entry in files if entry in contents}
    first = next((entry for entry, place in places.items() if place != entry.place), None)
    if first is None or first.blanks or not first.place < places[first] <= c.OLDEST_F:
        return ""
    absent = range(first.place, places[first])
    return "" if set(absent) & set(places.values()) else f" The list looks shifted: {_remedy(first, absent)}."


def _remedy(entry: Entry, absent: range) -> str:
    lines = "a line" if len(absent) == 1 else f"{len(absent)} lines"
    return f"put {lines} of **** before {entry.name}, for the {listed(c.CONTENTS[place] for place in absent)}"


def shift(listing: Listing, files: Files, contents: Contents) -> list[str]:
    """A warning if a list that is read by its places may lack a line, as a file asks for a later place that is free."""
    holders = {content: files[entry] for entry, content in contents.items()}
    for entry, place in contents.items():
        is_claimed = any(file.votes_for_place(place) for other, file in files.items() if other != entry)
        if place not in c.FIELDS or is_claimed or place in (files[entry].name, files[entry].title):
            continue
        for later in sorted(content for content in files[entry].votes if place < content <= c.OLDEST_F):
            if not holders.get(later, Evidence()).votes_for_place(later):
                return [
                    f"The files in {listing.path.name} are identified by their places in the list, but the list looks "
                    f"shifted from {entry.name} on. If that file holds the {c.CONTENTS[later]}, the results are "
                    f"wrong: {_remedy(entry, range(place, later))}."
                ]
    return []


def doubts(files: Files, contents: Contents, by_place: bool) -> list[str]:
    """A warning for each file that is read as something other than its header says, or than all its witnesses say."""
    warnings = []
    for entry, content in contents.items():
        file = files[entry]
        if content in (c.OLDEST_F, c.LAST_YEAR_F, c.TUNING) or file.header == content or not entry.path:
            continue
        witnesses = {"its name": file.name, "its title": file.title}
        reasons = ["its place in the index file"] * by_place + [x for x, said in witnesses.items() if said == content]
        against = [f"its header gives the number of {c.CONTENTS[file.header]}"] if file.header else []
        if not file.votes[content]:
            against += [
                f"{x} agrees" if said == file.header else f"{x} suggests {c.CONTENTS[said]}"
                for x, said in witnesses.items()
                if file.votes[said]
            ]
        if against:
            reason = listed(reasons or ["what the other files hold"])
            warnings.append(
                f"{entry.name} is read as {c.CONTENTS[content]}, because of {reason}, but {listed(against)}."
            )
    return warnings


def unused(listing: Listing, files: Files, contents: Contents) -> list[str]:
    """A warning for each file that is not there or has no place."""
    warnings = []
    for entry, file in files.items():
        if entry.path is None:
            warnings.append(f"{listing.path.name} lists '{entry.name}', which is not there, so it is not used.")
        elif entry not in contents:
            remedy = (
                f" If it holds discards at age, give it the number {c.DISCARD_NUMBERS} in its header, or "
                f"{c.DISCARD_WEIGHT} for their weights; add_discards = true in [stock] then adds them to the catch."
            )
            warning = f"{entry.name} is not used, as {listing.path.name} has no place for it."
            warnings.append(warning + remedy * file.mentions_discards)
    return warnings
