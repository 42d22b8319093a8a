"""What counts. `ranking.count_of` decides it, and all else displays the `Count` that it returns."""
