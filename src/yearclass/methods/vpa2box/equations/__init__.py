"""VPA-2BOX's own equations: its population, its penalties, its tags, its rarer indices and its legacy objective."""
