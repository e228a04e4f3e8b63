"""Options and reports of the commands that stress-test a schedule."""
