"""The coordinator's state machines, and its side of each conversation."""
