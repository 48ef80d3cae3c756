"""Mostafa's classifiers and LSTMs: notebook 08 and study 14."""
