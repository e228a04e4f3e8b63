"""The Gather-and-Build economy: its config, kernel, maps and drawing."""
