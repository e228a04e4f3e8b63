# Austria, as calibrated by Hubmer (2021). These are the defaults; docs/olg.md explains each key.
#
# austria-ages.csv holds that thesis's figures by age. It takes survival from the Human Mortality
# Database (University of California, Berkeley, and Max Planck Institute for Demographic Research),
# and efficiency from Statistik Austria's incomes and employment rates of 2019.
version: 1
ages: null
currency_per_unit: 28600
consumption_tax: 0.15
tax: {capital: 0.25, kappa0: 0.35, kappa1: 10, kappa2: 1200}
pension: {contribution: 0.16, ceiling: 1.2075}
preferences: {beta: 1.0124, gamma: 0.37, sigma: 4}
productivity: {ability_variance: 0.14, persistence: 0.99, shock_variance: 0.016, states: 7, width: 3}
technology: {capital_share: 0.36, depreciation: 0.0833}
grid: {points: 200, max_assets: 600}
targets: {capital_output: 3, hours: 0.3333333333333333}
search: {capital: [-1, 0.6], kappa1: [0.5, 20], deduction: [0.1, 1], max_equilibria: 500}
