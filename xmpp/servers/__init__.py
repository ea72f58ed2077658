"""The embedded XMPP server, and the system's ejabberd and Prosody."""
