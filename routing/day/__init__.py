"""The day as the coordinator keeps it: what has happened, who owns which customer, and what was promised."""
