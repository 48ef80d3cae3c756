"""A module for each kind of network."""
