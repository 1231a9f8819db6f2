"""railtoolkit running paths and rolling stock."""
