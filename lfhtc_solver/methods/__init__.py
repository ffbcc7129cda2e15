"""The methods beyond the criterion. Each works exactly, at a random point over a prime field."""
