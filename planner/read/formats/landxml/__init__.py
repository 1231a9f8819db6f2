"""LandXML alignments."""
