version: 1
cutoffs: [0, 13250, 23390, 40480]
rates: [0.25, 0.40, 0.45, 0.50]
mean_income: 45647
source:
  paper: Green and Sonnewald (2024), Marginal Personal Income Tax Changes, table 1
  year: 2019 incomes, assessed in 2020
  currency: EUR
  base: an adult's yearly earnings, less social contributions and professional expenses
  mean_income: >-
    the taxable part of the mean earnings in the paper's table 4, over its employees (71.04% at
    63,690.08), self-employed (18.89% at 64,798.32) and unemployed (10.07% at 0)
