"""The state machine of a vehicle that plans with no coordinator."""
