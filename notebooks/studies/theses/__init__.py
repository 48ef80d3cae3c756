"""What only the notebooks that rebuild one thesis use: a folder a thesis."""
