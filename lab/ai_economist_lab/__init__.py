"""The `ai-economist` command, evaluation, reports and the browser game."""
