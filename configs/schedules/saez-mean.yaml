version: 1
cutoffs: [0.0, 9.7, 39.475, 84.2, 160.725, 204.1, 510.3]
rates: [0.4405, 0.1841, 0.3133, 0.3404, 0.1665, 0.0418, 0.0081]
source:
  mean_rates_of: saez
  episodes: 256
  seed: 1
