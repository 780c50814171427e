"""Finding the table: lines are cut into cells, and data is told from titles and notes."""
