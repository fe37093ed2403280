"""Values over time, from a column of a spreadsheet."""
