"""The network's own layers."""

import numpy as np
import pytest
import torch

from ai_economist_training.sparse import sparse_linear


@pytest.mark.parametrize("density", [0, 0.1, 1])
def test_the_sparse_layer_equals_the_dense_one_and_has_its_gradient(density):
    rng = np.random.default_rng(0)
    cells = rng.integers(1, 4, (9, 56), np.uint8) * (rng.random((9, 56)) < density)
    weight = torch.tensor(rng.normal(size=(5, 40)), dtype=torch.float32, requires_grad=True)
    upstream = rng.normal(size=(9, 5)).astype(np.float32)
    for given in (torch.from_numpy(cells), torch.from_numpy(cells).float()):
        product = sparse_linear(given, weight)
        (gradient,) = torch.autograd.grad(product, weight, torch.from_numpy(upstream))
        np.testing.assert_allclose(
            product.detach(), cells[:, :40] @ weight.detach().numpy().T, atol=1e-5
        )
        np.testing.assert_allclose(gradient, upstream.T @ cells[:, :40], atol=1e-5)
