"""How to repair a model, what its identification rests on, and witnesses against it."""
