version: 1
cutoffs: [0.0, 9.7, 39.475, 84.2, 160.725, 204.1, 510.3]
rates: [0.1329, 0.1438, 0.3589, 0.2688, 0.1829, 0.0949, 0.1975]
source:
  mean_rates_of: ai-economist compare ai-economist --episodes 256
  seed: 0
