"""Where the identification of a model breaks, and why a fit of it fails."""
