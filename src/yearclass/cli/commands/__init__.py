"""One module a command. Each imports what it needs inside its function, which keeps `--help` quick."""
