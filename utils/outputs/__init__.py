"""Figures, tables and files for people and for the contest."""
