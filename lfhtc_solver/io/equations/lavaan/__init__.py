"""lavaan's model syntax and its parameter table."""
