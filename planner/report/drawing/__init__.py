"""Drawings for CAD and GIS."""
