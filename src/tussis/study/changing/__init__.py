"""The one way to change a study: make the change, compare before with after, then commit it."""
