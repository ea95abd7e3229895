"""Words, tables, figures and the HTML page, from a result's data alone. Internal."""
