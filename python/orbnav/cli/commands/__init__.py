"""One module for each command, found by its name.

A module's docstring is its help. It has `add_arguments(parser)`, and `run(arguments)`, which returns the exit status.
"""
