"""Running the notebooks in batch, feeding them one's own files, and publishing their results."""
