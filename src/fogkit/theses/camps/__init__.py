"""Camps's stacked spectra: study 15."""
