"""Where in a sheet the table is: its header, its rows, and what stands around it."""
