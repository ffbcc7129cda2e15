"""One module for each command, with the functions `configure` and `run`.

A module's docstring opens the command's help, and its first line stands in the list of commands.
"""
