# The four reforms of Green and Sonnewald (2024), table 2. These are the defaults.
version: 1
schedule: belgium
rules:
  contribution_rate: 0.1307
  expense_rate: 0.30
  expense_cap: 4810
  benefit: 12000
reforms:
  rates-up: {rate_change: 0.01}
  rates-down: {rate_change: -0.01}
  brackets-up: {cutoff_change: 1000}
  brackets-down: {cutoff_change: -1000}
