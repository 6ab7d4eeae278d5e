"""`gridrisk study`: one model in depth."""

from importlib import import_module
from importlib.util import find_spec

import typer

app = typer.Typer(name="study", help="Look at one model in depth, with plots.", no_args_is_help=True)
for _name in ("life", "availability", "corrosion", "thermal"):
    if find_spec(f"jobs.cli.study_{_name}"):
        app.add_typer(import_module(f"jobs.cli.study_{_name}").app)
