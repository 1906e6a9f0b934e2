"""The table `[stock]`, for a Lowestoft index file or a folder of SAM's files."""

from yearclass.common.options import Options


class ListOptions(Options):
    """What an index file, or the names of SAM's files, may leave open."""

    tuning_file: str | None = None
    """The tuning file, relative to the index file or SAM's folder. It replaces any that the index file lists."""
    add_discards: bool | None = None
    """Set this to true if the catch numbers are only landings, so that the discards in the index file must be added.
    The default is chosen from the files, and a warning says which choice was made."""
