"""The published benchmark formats. Each has `is_instance`, and `parse_instance`, which gives a document."""
