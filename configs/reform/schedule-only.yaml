# The schedule applies to earnings as they stand: no contributions, deductions or benefits.
version: 1
rules:
  contribution_rate: 0
  expense_rate: 0
  benefit: 0
