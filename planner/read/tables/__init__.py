"""Tables as people save them: CSV files and Excel workbooks, in their own headers and units."""
