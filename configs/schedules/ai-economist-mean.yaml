version: 1
cutoffs: [0.0, 9.7, 39.475, 84.2, 160.725, 204.1, 510.3]
rates: [0.1853, 0.1096, 0.4142, 0.3377, 0.0295, 0.2776, 0.3002]
source:
  mean_rates_of: ai-economist compare ai-economist --episodes 256
  seed: 0
