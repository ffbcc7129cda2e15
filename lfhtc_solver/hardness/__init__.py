"""CNF formulas, the reduction, encodings of a query, and refutations."""
