# The economy that people played in Zheng et al. (2020), section 5.1.
version: 1
episode_length: 3000
labor: {move: 0, gather: 0, trade: 0, build: 3.15}
market: {enabled: false}
tax:
  period: 300
  # A third of the default economy's, so that schedules keep their rates bracket by bracket.
  cutoffs: [0, 3.2333333333333334, 13.158333333333333, 28.066666666666666, 53.575, 68.03333333333333, 170.1]
  mean_income: 27.375
  schedule_scale: 0.3333333333333333
