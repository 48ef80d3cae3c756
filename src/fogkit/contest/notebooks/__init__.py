"""Running notebooks through papermill, storing their results, and the page of results."""
