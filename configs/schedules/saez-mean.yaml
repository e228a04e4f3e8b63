version: 1
cutoffs: [0.0, 9.7, 39.475, 84.2, 160.725, 204.1, 510.3]
rates: [0.4361, 0.186, 0.3337, 0.2851, 0.1183, 0.0218, 0.0006]
source:
  mean_rates_of: ai-economist compare saez --episodes 256
  seed: 0
