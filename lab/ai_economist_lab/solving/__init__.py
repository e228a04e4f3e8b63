"""What the `solve` commands show and write."""
