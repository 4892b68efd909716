"""One station on its own."""
