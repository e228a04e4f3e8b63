"""The options that the commands with a server share."""

from typing import Annotated

import typer

LOOPBACK = "127.0.0.1"
MIN_STEPS_PER_SECOND, MAX_STEPS_PER_SECOND = 0.1, 50

HostOption = Annotated[
    str, typer.Option(help="Address to listen on. 0.0.0.0 lets other machines connect.")
]
PortOption = Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")]
MeanIncomeOption = Annotated[
    float | None,
    typer.Option(help="The mean income of schedule files that give none, in their currency."),
]
PublicUrlOption = Annotated[
    str | None, typer.Option(help="The address that players use, if a proxy stands in front.")
]
