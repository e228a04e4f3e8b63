version: 1
cutoffs: [0.0, 12000.0, 39475.5, 90000.0]
rates: [0.0, 0.125, 0.42, 0.55]
mean_income: 30000.0
grant: 1500.0
source:
  command: written for the tests
