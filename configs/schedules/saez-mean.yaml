version: 1
cutoffs: [0.0, 9.7, 39.475, 84.2, 160.725, 204.1, 510.3]
rates: [0.3347, 0.1235, 0.1619, 0.1006, 0.0402, 0.0582, 0.0582]
source:
  mean_rates_of: ai-economist compare saez --episodes 256
  seed: 0
  top_rate: that of the bracket below, since too few incomes reached the top one
