"""What only the notebooks that rebuild a thesis use: a folder for each author."""
