"""What each release offered and stored. The data files here are never edited."""
