# The one-step economy of Zheng et al. (2022). Every other key has its default.
version: 1
kind: one-step
