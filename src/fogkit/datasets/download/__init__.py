"""Getting the data sets from their publishers."""
