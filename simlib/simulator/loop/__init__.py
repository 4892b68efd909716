"""The event loop that numba compiles, one concern a file. Without numba it runs as plain Python.

It knows no distribution and no generator: it reads numbers that were drawn beforehand. Throughout,
`w` is the World, `j` a job's slot, `s` a station's index and `k` a server's.
"""
