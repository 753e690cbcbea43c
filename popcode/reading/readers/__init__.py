"""One module for each kind of data. Each turns a `Table` into what the user asked for."""
