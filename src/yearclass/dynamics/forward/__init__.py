"""The projection engine, and the equilibria that go with it. Arrays are `[draw, year, group, age]`."""
