"""How one train moves over the line: its envelope, its run and its braking. Nothing here knows signalling."""
