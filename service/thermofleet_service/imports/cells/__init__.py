"""How one cell spells a number, a date, a time or a zone."""
