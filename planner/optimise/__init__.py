"""From windows to the cheapest layout and its lower bound. docs/formulation.md explains the method."""
