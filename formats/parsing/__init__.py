"""Documents, fields and single values, whatever file they come from."""
