"""What agents say and which states they pass through, for people who watch them."""
