# Cuts each of Belgium's four rates by a point, one at a time.
version: 1
reforms:
  first: {rate_change: [-0.01, 0, 0, 0]}
  second: {rate_change: [0, -0.01, 0, 0]}
  third: {rate_change: [0, 0, -0.01, 0]}
  top: {rate_change: [0, 0, 0, -0.01]}
