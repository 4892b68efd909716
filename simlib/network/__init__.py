"""The description of a factory, its checks, and the results that theory and simulation share."""
