"""Printable reports, and the words and charts that the web app shares with them."""
