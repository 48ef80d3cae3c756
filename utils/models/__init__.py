"""One network builder per file, and how a trained network is stored and applied."""
