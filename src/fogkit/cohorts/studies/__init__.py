"""From a sheet of recordings to a study's totals, comparisons and agreement with labels."""
