"""Diagrams, charts and the animation: all that knows SVG or matplotlib."""
