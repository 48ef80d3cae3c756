"""Spilette's transfer, search and ablations: notebook 07, and studies 11 and 12."""
