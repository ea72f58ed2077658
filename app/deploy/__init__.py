"""A fleet whose agents run on their own: its folder of configurations, its accounts and its server."""
