"""Cough sketches: enough of a sound to hear a cough, and too little to hear a word."""
