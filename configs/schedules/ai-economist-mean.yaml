version: 1
cutoffs: [0.0, 9.7, 39.475, 84.2, 160.725, 204.1, 510.3]
rates: [0.0619, 0.0214, 0.4029, 0.3238, 0.2402, 0.1399, 0.3144]
source:
  mean_rates_of: ai-economist compare ai-economist --episodes 256
  seed: 0
