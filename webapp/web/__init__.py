"""HTTP: the Flask application, its pages and its API."""
