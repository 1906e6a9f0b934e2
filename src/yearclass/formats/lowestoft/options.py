"""The table `[stock]`, for a Lowestoft index file or a folder of SAM's files."""

from yearclass.common.options import Options


class ListOptions(Options):
    """What an index file, or the names of SAM's files, may leave open."""

    tuning_file: str | None = None
    """The tuning file, relative to the index file or SAM's folder. It replaces any that the index file lists."""
    add_discards: bool | None = None
    """Whether the catch numbers of an index file are landings alone, to which the discards that it lists are added.
    The default follows the files, with a warning that says which reading was taken."""
