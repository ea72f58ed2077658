"""The coordinator's side of planning. It knows no route rule: it asks."""
