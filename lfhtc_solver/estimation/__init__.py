"""From certificates to estimates, and sample data to try them on."""
