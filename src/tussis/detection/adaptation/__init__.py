"""Personal models: `net`, with a memory of one person's coughs and rejected sounds."""
