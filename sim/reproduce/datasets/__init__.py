"""The real series that the papers fit: where they come from, and how they are fetched and read."""
