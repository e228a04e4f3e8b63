"""Options of the commands that play episodes."""

from typing import Annotated

import typer

WorkersOption = Annotated[
    str | None,
    typer.Option(
        help="pretrained, scripted, random, a policy file or a run's folder. Default: a run's "
        "own; else pretrained, or scripted without torch."
    ),
]
EconomyOption = Annotated[
    str | None, typer.Option(help="The economy: a preset's name, a YAML file or a run's folder.")
]
MeanIncomeOption = Annotated[
    float | None,
    typer.Option(help="The mean income, in their own currency, of schedule files that give none."),
]
EpisodesOption = Annotated[int, typer.Option(min=1, help="Episodes that each score rests on.")]
