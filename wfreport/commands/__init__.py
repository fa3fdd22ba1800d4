"""Each command's course."""
