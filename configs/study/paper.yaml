# The protocol of Zheng et al. (2020), section 5.1: fixed groups of four, and four episodes of five
# minutes. Keys that are left out have that study's values.
version: 1
economy: human
planners: [free-market, us-federal, "saez:mean", "ai-economist:timetable"]
