"""A vehicle's part in ruin and recreate: it reorders and rebuilds its own route."""
