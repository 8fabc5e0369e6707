"""The formats of data files, each read into one kind of table."""
