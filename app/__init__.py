"""The commands: a user's own recordings, downloads, Kaggle and running the notebooks."""
