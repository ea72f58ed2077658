"""The vehicle's side of planning: the only code that reads its private figures."""
