"""Files in, checked and typed descriptions out. Nothing here knows physics."""
