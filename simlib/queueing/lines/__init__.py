"""Stations in series that block each other."""
