"""What studies 14 to 18 share: windows with one class each, trials, and their scores."""
