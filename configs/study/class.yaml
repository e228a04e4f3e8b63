# For a lesson: four episodes of two minutes, with points in place of pay.
version: 1
title: Gather and Build, in class
id_prompt: Your name or student number
economy: human
economy_overrides: {episode_length: 1200}
planners: [free-market, us-federal, "ai-economist:timetable", full-redistribution]
payment: {currency: points, base: 0, per_utility: 1, max_bonus: null}
lobby: {bots_after_seconds: null}
survey:
  strategy: How did the taxes change the way you played?
  fairest:
    text: Which round's taxes were the fairest?
    choices: [Round 1, Round 2, Round 3, Round 4]
analysis: {min_productivity: 400}
