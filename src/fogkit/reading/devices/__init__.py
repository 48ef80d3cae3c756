"""The files that sensors write themselves, with one reader for each format."""
