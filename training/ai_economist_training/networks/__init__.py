"""The policy networks: in torch, and fused for speed."""
