"""Views of results: for the terminal, as JSON and as an HTML page."""
