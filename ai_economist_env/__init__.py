"""The Gather-and-Build economy of the AI Economist."""
