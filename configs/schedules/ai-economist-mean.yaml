version: 1
cutoffs: [0.0, 9.7, 39.475, 84.2, 160.725, 204.1, 510.3]
rates: [0.33, 0.0957, 0.53, 0.425, 0.2072, 0.2854, 0.4196]
source:
  mean_rates_of: ai-economist
  episodes: 256
  seed: 1
