"""JSON, YAML and XML, parsed strictly into values that know their place."""
