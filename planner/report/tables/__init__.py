"""Tables, which a CSV file, a page and a sheet show alike."""
