"""Full records of episodes, which `ai_economist_env.records` exports."""
