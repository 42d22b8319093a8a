"""Tools for those who make and judge methods. Counting and studies need none of them."""
