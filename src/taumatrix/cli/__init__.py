"""The command: options and reports, written with the library's public names alone."""
