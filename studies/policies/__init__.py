"""What the agents' policies do, to themselves and to each other."""
