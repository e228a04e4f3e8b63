"""`python -m ai_economist_lab` is the `ai-economist` command."""

from ai_economist_lab.cli import main

main()
