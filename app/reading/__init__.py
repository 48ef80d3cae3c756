"""From a user's file to a recording, with notes on what was assumed."""
