"""Terminal views of results, and the words that pictures and pages take from them."""
