"""The command line: a module a command. Each parses, calls and prints."""
