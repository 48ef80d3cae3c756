"""Cristino's insoles: study 18."""
