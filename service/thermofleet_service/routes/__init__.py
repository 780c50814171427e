"""The routes. Each is thin: it names an answer and a format."""
