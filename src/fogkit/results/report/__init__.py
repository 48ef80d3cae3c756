"""The page that shows one recording's result."""
