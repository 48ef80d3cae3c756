"""Resampling, scaling, windows, augmentation and features, on plain arrays."""
