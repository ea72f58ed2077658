"""The SPADE agents: what each owns, and which behaviours it runs."""
