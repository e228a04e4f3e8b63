# Nine in ten pay in full, and the rest pay nothing.
version: 1
compliance: [1, 0]
shares: [9, 1]
