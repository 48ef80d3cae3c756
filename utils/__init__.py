"""What only the notebooks share: starting a run, profiles, tables and figures."""
