"""Metrics, intervals and episodes."""
