"""A vehicle's state machines, and its side of the conversation with the coordinator."""
