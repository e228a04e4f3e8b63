version: 1
cutoffs: [0.0, 9.7, 39.475, 84.2, 160.725, 204.1, 510.3]
rates: [0.5126, 0.1968, 0.227, 0.3106, 0.223, 0.0434, 0.0084]
source:
  mean_rates_of: saez
  episodes: 256
  seed: 1
