# Austria with a consumption tax of 5%. Hubmer (2021) fits β and γ anew for it: add --calibrate.
version: 1
consumption_tax: 0.05
