"""Readers of every public set but the contest's."""

from fogkit.datasets.simulate import STAND_INS

from .stand_ins import WRITERS

# A notebook that imports one of these readers can then run in `smoke` with no data.
STAND_INS.update(WRITERS)
