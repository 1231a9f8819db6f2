"""OSRD's RailJSON infrastructure and rolling stock."""
