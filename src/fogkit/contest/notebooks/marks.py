"""What a notebook tells `fogkit run`, as keys in the metadata of its outputs."""

KIND_MARK = "fogkit_run"  # its profile, "simulated" or "own": only it knows which data it found
RUN_MARK = "fogkit_stored_run"  # the name of a run that it stored
NOTICE_MARK = "fogkit_notice"  # a line to print

NOTEBOOK_NAME = "notebook.ipynb"  # where such a run's folder keeps the page that made it
