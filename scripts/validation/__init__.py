"""The figures of five papers, recomputed. Each paper has a module."""
