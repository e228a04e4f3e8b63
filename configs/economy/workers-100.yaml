# A hundred workers, with as much land and as many sources each as the paper's four.
version: 1
world: {layout: quadrant, size: [125, 125], seed: 0}
workers: {count: 100}
