# Germany, with a curve that bends by at most 10 degrees at any node.
version: 1
curve: {min_angle: 170}
