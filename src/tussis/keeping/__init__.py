"""What is kept of each event, and how it gets to a file, a folder or a study."""
