"""Trains stepped through time, each reacting only to what its signalling shows it.

It is a second opinion: it shares the forces, the envelope and the braking physics with the planner, and neither the
optimiser's windows nor the checker's headways.
"""
