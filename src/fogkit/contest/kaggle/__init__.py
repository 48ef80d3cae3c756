"""Running the notebooks on Kaggle, and submitting there."""
