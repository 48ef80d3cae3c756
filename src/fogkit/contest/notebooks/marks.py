"""What a notebook tells `fogkit run`, as keys in the metadata of its outputs."""

KIND_MARK = "fogkit_run"  # its profile, "simulated" or "own": only it knows which data it found
RUNS_MARK = "fogkit_stored_runs"  # the names of the runs that it stored
NOTICE_MARK = "fogkit_notice"  # a line to print
