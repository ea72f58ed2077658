"""The agents' state machines."""
