"""The keys that a user writes, and how they are read."""
