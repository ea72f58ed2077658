"""The messages, and how they are written as stanzas."""
