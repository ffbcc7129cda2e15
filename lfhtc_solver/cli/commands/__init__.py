"""One module for each command: its docstring is the help, and it has `configure` and `run`."""
