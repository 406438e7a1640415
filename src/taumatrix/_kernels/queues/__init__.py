"""The compiled loops of queues."""
