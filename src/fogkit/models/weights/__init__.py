"""The shipped models: one folder each, holding a card and its weights."""
