"""Networks, policy files and RLlib training. Needs the extra `[train]`."""
