"""Queue metrics, sizing and schedules, built on the chains."""
