"""What every other part stands on: signals, file formats, sharing work out, and languages."""
