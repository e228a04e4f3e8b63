# The CPS of May 1991 under that year's federal income tax: see docs/cps-1991.md.
version: 1
currency: USD
columns:  # the wife is the first adult
  weight: 1
  couple: 1
  female: 1
  earnings: earns*52
  partner_female: 0
  partner_age: husage
  partner_educ: huseduc
  partner_hours: hushrs
  partner_earnings: husearns*52
schedule: tax.csv
rules:
  unit: household
  contribution_rate: 0
  expense_rate: 0
  benefit: 0
reforms:
  rise: {rate_change: [0, 1%, 1%, 1%]}
  cut: {rate_change: [0, -1%, -1%, -1%]}
draws: 128
