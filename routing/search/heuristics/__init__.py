"""The searches that find good plans at any size, and prove nothing."""
