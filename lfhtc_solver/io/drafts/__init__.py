"""What every reader of a model shares: its options, its limits, its notes and its refusals."""
