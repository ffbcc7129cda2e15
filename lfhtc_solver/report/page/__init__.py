"""HTML: the page of a result, and the views that notebooks show."""
