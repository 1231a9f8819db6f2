"""The label search, and what gives it a start and a bound."""
