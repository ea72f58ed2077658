"""A vehicle's route rules: whether a route keeps them, and what it earns."""
