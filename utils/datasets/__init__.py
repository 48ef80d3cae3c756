"""One reader per format; each gives `Recording`s."""
