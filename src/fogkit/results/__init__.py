"""From a `Detection` to files: the output folder, its provenance and the report."""
