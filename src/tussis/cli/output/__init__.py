"""What the commands print: messages, progress, and tables of results."""
