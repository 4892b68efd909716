"""The simulator of descriptions: a compiled loop, and what feeds it."""
