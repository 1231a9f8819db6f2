"""What a layout needs along the track, and its price."""
