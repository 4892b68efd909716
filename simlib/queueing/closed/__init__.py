"""Closed networks, where a fixed number of jobs circulate."""
