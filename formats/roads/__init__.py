"""Real roads, from OSRM: a saved table, or a server that is asked for tables, rows and the shapes of ways."""
