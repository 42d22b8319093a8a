"""Reading a recording from a file or a pipe, in any format and in whatever state it was left."""
