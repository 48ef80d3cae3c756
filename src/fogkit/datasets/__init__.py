"""A module for each public data set, and their download."""
