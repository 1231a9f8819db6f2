"""Coded limits: settling the clear-line codes, after which the runs are known and the usual solvers do the rest."""
