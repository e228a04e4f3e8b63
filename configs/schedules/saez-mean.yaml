version: 1
cutoffs: [0.0, 9.7, 39.475, 84.2, 160.725, 204.1, 510.3]
rates:
- '33.47%'
- '12.35%'
- '16.19%'
- '10.06%'
- '4.02%'
- '5.82%'
- '100%'
source:
  mean_rates_of: ai-economist compare saez --episodes 256
  seed: 0
