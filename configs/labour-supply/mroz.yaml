# A specification for Mroz's couples of 1975: ai-economist estimate mroz
version: 1
leisure: [log(age/40), young_children, older_children]
intensity: [education/10, experience/10]
wage: [education/10, experience/10, experience/10^2]
shared: [young_children, older_children, city, unemployment]
peaks: [[35, 42]]  # a year's hours over 52, so full time less holidays
max_hours: 100
reference_income: 18000
fixed:
  # Every husband in the sample works, so nothing bounds the number of his offers.
  male.intensity.constant: 30
  male.intensity.education/10: 0
  male.intensity.experience/10: 0
