"""Layouts in the formats of other railway programs."""
