"""The public functions, one module a command. They raise notes as warnings and never print."""
