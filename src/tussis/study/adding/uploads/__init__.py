"""Uploaded files, from their arrival to their deletion."""
