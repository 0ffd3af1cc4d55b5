"""Whose bill moves, under tariffs, rates and new load."""
