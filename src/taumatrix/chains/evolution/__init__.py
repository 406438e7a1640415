"""The distribution of a one-dimensional chain at any time: one method a file, and `planner` to pick one."""
