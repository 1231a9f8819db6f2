"""What comes before the checker: joints and codes for a layout that is handed in without them."""
