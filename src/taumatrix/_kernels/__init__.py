"""Compiled loops on plain arrays. They check nothing and choose nothing: their callers do."""
