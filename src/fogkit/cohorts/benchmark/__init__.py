"""How the shipped detectors are scored, in the contest's lab and outside it."""
