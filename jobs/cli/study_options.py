"""Options that several studies share."""

from pathlib import Path
from typing import Annotated

import typer


def share(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = 0
    if not 0 < value < 1:
        raise typer.BadParameter(f"'{text}' is not a share above 0 and below 1, such as 0.95.")
    return value


ConfidenceOption = Annotated[
    float, typer.Option("--confidence", parser=share, metavar="SHARE", help="The confidence level of the intervals.")
]
PlotsOption = Annotated[Path, typer.Option("--plots", metavar="DIR", help="The folder for the plots, as PNG files.")]
NoPlotsOption = Annotated[bool, typer.Option("--no-plots", help="Draw nothing.")]
