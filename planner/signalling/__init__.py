"""The rules of each signalling system, stated as windows on the candidates. Nothing here knows Pyomo."""
