"""What each seat would end with if nobody acted again: its utility once the tax is settled."""

import numpy as np

from ai_economist_env.core.plugins import load_object
from ai_economist_env.gather_build.batched import BatchedEnv
from ai_economist_lab.play.advice import utility_of_coin
from ai_economist_lab.play.periods import is_taxed


def settled_utilities(worlds: BatchedEnv, steps_done: int) -> list[float]:
    config, workers = worlds.config, worlds.state.workers[0]
    coin = workers["coin"] + workers["escrow_coin"]
    owed = np.minimum(workers["tax_owed"], workers["coin"])
    if is_taxed(config, steps_done) and (revenue := owed.sum()):
        income, coin = coin - workers["period_start_coin"], coin - owed
        if config.tax.redistribution == "equal":
            coin = coin + revenue / len(coin)
        else:
            share_out = load_object(config.tax.redistribution, "tax.redistribution")
            transfers = share_out(np.array([revenue]), income[None], coin[None].copy())
            coin = coin + np.broadcast_to(transfers, (1, len(coin)))[0]
    return [
        utility_of_coin(held, config.workers.eta) - labor
        for held, labor in zip(coin.tolist(), workers["labor"].tolist(), strict=True)
    ]
