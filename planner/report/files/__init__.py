"""Each command's JSON, and the files that it writes, by name."""
