"""The submission, the offline score, stored runs, and the route through Kaggle."""
