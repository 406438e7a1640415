"""The steps from a table to the calls in each interval. `calls_file.read_demand` puts them together."""
