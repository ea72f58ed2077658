"""The published benchmark formats."""
