"""The `fracmotion` command: its list of commands, and the one place where failures become messages."""

import os
import sys
import warnings

import typer

from fracgen.errors import FracmotionError
from fracmotion.cli import (
    dynamics,
    executing,
    flashing,
    generating,
    kinematics,
    model,
    moving,
    operating,
    reporting,
    serving,
    streaming,
)
from fracmotion.cli.shared import BAD_INPUT, CHECK_FAILED, say
from fracmotion.errors import BoardError

# Lets a value such as -10 through as an argument.
_NUMBERS = {"ignore_unknown_options": True}

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
    help="Robot kinematics as fixed-point C for the 56F8367. Start with: fracmotion demo",
)
app.command()(moving.demo)
app.command()(generating.new)
app.command()(generating.verify)
app.command()(generating.build)
app.command()(moving.run)
app.command(context_settings=_NUMBERS)(kinematics.ik)
app.command(context_settings=_NUMBERS)(kinematics.fk)
app.command()(reporting.workspace)
app.command()(reporting.report)
app.command()(dynamics.dynamics)
app.command()(model.model)
app.command("exec")(executing.execute)
app.command()(serving.board)
app.command()(serving.ports)
app.command()(flashing.flash)
app.command()(operating.check)
app.command()(streaming.stream)
app.command()(streaming.bridge)
app.command()(operating.jog)
app.command()(operating.monitor)
app.command()(operating.start)
app.command()(operating.stop)


def main() -> None:
    warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
    try:
        app(prog_name="fracmotion")
    except BoardError as error:
        say(f"error: {error}")
        sys.exit(CHECK_FAILED)
    except (FracmotionError, OSError) as error:
        say(f"error: {error}")
        sys.exit(BAD_INPUT)
    except Exception as error:
        if os.environ.get("FRACMOTION_DEBUG"):
            raise
        say(f"error: fracmotion itself failed ({type(error).__name__}: {error})")
        say("  Please report this, with the details that FRACMOTION_DEBUG=1 prints.")
        sys.exit(CHECK_FAILED)
