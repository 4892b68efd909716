"""`simlib book`: the chapters and the manual as a site that needs no Python and no server."""
