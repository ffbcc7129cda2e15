"""DIMACS files, solutions and proofs."""
