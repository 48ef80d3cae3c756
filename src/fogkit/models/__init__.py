"""A trained model, a blend, how both are stored, and the shipped weights."""
