"""Getting data into a study: what was asked for, when each recording began, and adding it."""
