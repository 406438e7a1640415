"""From the distributions of the assets to that of wealth."""
