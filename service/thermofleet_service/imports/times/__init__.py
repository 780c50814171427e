"""Reading times: which columns tell them, what those say, and where that is on the calendar."""
