"""Answers over time, whichever solver found them. Field names are those of the API."""
