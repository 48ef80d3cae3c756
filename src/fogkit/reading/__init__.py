"""From a user's file to a recording, with notes on what was assumed.

A reader from the table in `formats` gives `Samples`, as they were saved. `read_recording` times
them, cuts them at gaps, finds their unit and the vertical, and gives a `TimedRecording`.
"""

from .formats import list_trials
from .recording import TimedRecording, read_recording

__all__ = ["TimedRecording", "list_trials", "read_recording"]
