# Ten workers, with about as much land and as many sources each as the paper's four.
version: 1
world: {layout: quadrant, size: [40, 40], seed: 0}
workers: {count: 10}
