"""Where the public data sets are, and how the contest's files are read."""
