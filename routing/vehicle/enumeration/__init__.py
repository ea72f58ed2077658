"""Lists every route of a vehicle, where they are few enough."""
