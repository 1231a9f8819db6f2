"""PNG pictures."""
