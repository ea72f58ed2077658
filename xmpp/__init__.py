"""Messages, their encoding, the acknowledged link and the servers."""
