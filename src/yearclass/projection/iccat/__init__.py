"""ICCAT advice: the highest constant TAC that reaches the green quadrant of the Kobe plot."""
