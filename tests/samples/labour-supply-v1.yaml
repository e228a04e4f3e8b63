version: 1
leisure:
- log(age/40)
- young_children
- older_children
intensity:
- education/10
- experience/10
wage:
- education/10
- experience/10
- experience/10^2
shared:
- young_children
- older_children
- city
- unemployment
peaks:
- [35.0, 42.0]
max_hours: 100.0
reference_hours: 30.0
reference_income: 18000.0
fixed:
  male.intensity.constant: 30.0
  male.intensity.education/10: 0.0
  male.intensity.experience/10: 0.0
parameters:
  couple.income: 1.7933112503971993
  couple.income_exponent: -0.39470012614333033
  couple.cross: 0.9409335429398348
  couple_male.leisure.constant: 1.3371184471320736
  couple_male.leisure.log(age/40): -0.6307216017751482
  couple_male.leisure.young_children: 0.12920740196644717
  couple_male.leisure.older_children: -0.11982379513369906
  couple_male.leisure_exponent: -6.704048269317239
  couple_female.leisure.constant: 6.033235619774647
  couple_female.leisure.log(age/40): 8.64444403005031
  couple_female.leisure.young_children: 6.429886912160086
  couple_female.leisure.older_children: 0.5283792347917398
  couple_female.leisure_exponent: -1.6175855698404744
  male.intensity.constant: 30.0
  male.intensity.education/10: 0.0
  male.intensity.experience/10: 0.0
  male.peak1: 1.3569429628959169
  male.wage.constant: -0.26483286499166797
  male.wage.education/10: 0.9449264866039276
  male.wage.experience/10: 0.40471810399453545
  male.wage.experience/10^2: -0.058856277390027245
  male.log_sigma: -0.6418250375992705
  female.intensity.constant: -1.638535777123291
  female.intensity.education/10: 1.6570043020687073
  female.intensity.experience/10: 0.9006738972603627
  female.peak1: 1.4057452845952796
  female.wage.constant: -0.6374926741429959
  female.wage.education/10: 1.0574222142365446
  female.wage.experience/10: 0.4077980286049272
  female.wage.experience/10^2: -0.08442235401856987
  female.log_sigma: -0.4647661105262247
fit:
  converged: true
  message: converged
  data: mroz
  households: 753
  draws: 100
  seed: 0
  iterations: 9
  log_likelihood: -3483.592443444836
  standard_errors:
    couple.income: 0.19395756170561076
    couple.income_exponent: 0.12515156845868838
    couple.cross: 0.31933499092629963
    couple_male.leisure.constant: 0.24932242822973008
    couple_male.leisure.log(age/40): 0.5850678218923303
    couple_male.leisure.young_children: 0.18808880128759237
    couple_male.leisure.older_children: 0.05788203760318462
    couple_male.leisure_exponent: 0.7542177622786518
    couple_female.leisure.constant: 0.636961308120902
    couple_female.leisure.log(age/40): 1.834594682312735
    couple_female.leisure.young_children: 1.7303688022524262
    couple_female.leisure.older_children: 0.26733703054211927
    couple_female.leisure_exponent: 0.6962732490373198
    male.peak1: 0.08662953617099643
    male.wage.constant: 0.21182988456536572
    male.wage.education/10: 0.08294328446834108
    male.wage.experience/10: 0.11729743082956844
    male.wage.experience/10^2: 0.02203961967328465
    male.log_sigma: 0.04014385117396744
    female.intensity.constant: 0.4904117331171449
    female.intensity.education/10: 0.3815883986525804
    female.intensity.experience/10: 0.135809331868586
    female.peak1: 0.13362971319925745
    female.wage.constant: 0.1864830621990127
    female.wage.education/10: 0.1226651424868211
    female.wage.experience/10: 0.1339556714562691
    female.wage.experience/10^2: 0.03668591496060777
    female.log_sigma: 0.05767091137183071
