"""GeoJSON centre lines, stations and zones."""
