"""What carries stanzas: a connection to an XMPP server, or memory."""
