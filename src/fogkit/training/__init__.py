"""Subject folds, batches, the resumable loop and cross-validation."""
