"""The workers' default network and PPO's gradient through it, in numba over BLAS.

It computes what `networks.Network` and RLlib's loss do, in calls that release the GIL.
"""
