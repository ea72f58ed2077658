"""The published methods, kept for comparison."""
