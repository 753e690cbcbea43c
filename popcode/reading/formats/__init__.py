"""One module for each kind of file. Each turns its file into a `Table`."""
