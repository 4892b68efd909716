"""The `simlib` command."""
