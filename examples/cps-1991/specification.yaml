# A labour-supply model for the CPS of May 1991, in the file's own covariates.
version: 1
leisure: [log(age/40), log(age/40)^2, kidlt6, kidge6]
intensity: [educ/10]
wage: [educ/10, log(age/40), log(age/40)^2]
shared: [kidlt6, kidge6]
peaks: [[19.5, 20.5], [29.5, 35.5], [39.5, 40.5], [44.5, 60.5]]
max_hours: 120
