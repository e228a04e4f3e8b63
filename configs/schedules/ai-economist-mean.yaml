version: 1
cutoffs: [0.0, 9.7, 39.475, 84.2, 160.725, 204.1, 510.3]
rates: [0.1163, 0.0487, 0.4974, 0.4807, 0.4125, 0.3657, 0.3458]
source:
  mean_rates_of: ai-economist
  episodes: 256
  seed: 1
