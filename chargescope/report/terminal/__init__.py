"""Results for a person at a terminal: the answer first, the details under it."""
