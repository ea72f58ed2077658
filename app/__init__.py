"""Fair routes for a cooperative's vehicles, agreed by agents over XMPP."""
