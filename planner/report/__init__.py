"""Summaries, tables, pictures and documents, each drawn from a finished result."""
