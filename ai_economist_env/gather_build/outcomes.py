"""The workers' outcomes by name, from the kernel's records."""

from ai_economist_env.core.arrays import Array

_AS_RECORDED = ("role", "labor", "last_income", "last_marginal_rate", "illegal_actions")


def outcomes_of(workers: Array, starting_coin: float) -> dict[str, Array]:
    coin = workers["coin"] + workers["escrow_coin"]
    return {
        **{name: workers[name] for name in (*_AS_RECORDED, "houses", "trade_income")},
        **{name: workers[name].sum(axis=-1) for name in ("gathered", "sold")},
        "skill": workers["house_price"],
        "luck": workers["gather_bonus"],
        "coin": coin,
        "utility": workers["coin_utility"] - workers["labor"],
        "weighting_income": coin.copy(),
        "income": (coin - starting_coin) + (workers["tax_paid"] - workers["transfers"]),
        "tax": workers["tax_paid"],
        "transfer": workers["transfers"],
        "build_income": workers["houses"] * workers["house_price"],
    }
