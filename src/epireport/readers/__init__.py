"""Users' files, however they were saved: text, tables, series and networks."""
