"""From a forecast of calls to the staff of each interval, and to the shifts that provide it."""
