version: 1
cutoffs: [0.0, 39.475]
rates:
- [0.1, 0.5]
- [0.0, 0.25]
- [0.2, 0.2]
source:
  command: written for the tests
