# Bertotti and Modanese (2016), example 1. These are the defaults.
version: 1
classes: 9
compliance: [1, 0.5, 0.25]
lowest_rate: 0.10
highest_rate: 0.45
