"""The tasks that users ask for, each from a study to a checked, immutable result."""
