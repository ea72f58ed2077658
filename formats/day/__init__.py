"""What a day reads and stores: events, settings, journals and reports."""
