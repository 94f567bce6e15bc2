"""One module for each mesh format. Its function `read` turns a file into a `Mesh`."""
