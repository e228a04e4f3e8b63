# Germany in 2017, after Małecka-Ziemińska and Ziemiński (2020). Money is in thousands of euros.
# These are the defaults; docs/mirrlees.md explains each key.
version: 1
alpha: 1.0
beta: 1.0
budget: 0.0
population: {incomes: null, representatives: 1000, skills: 50, skill_step: 8.0}
labor: {units: 12, usual: 6, job_limits: true}
curve: {slots: 40, growth: 1.17, shift: 2.0, min_angle: 0.0}
costs: {collection: 0.0, distribution: 0.0, compliance: 0.0}
search: {evaluations: 3000000, islands: 24, cascade: 4, members: 8}
