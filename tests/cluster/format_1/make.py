"""How each checkpoint here, and the result that `status` took from it, was made.

Never run this once the format is released: the files stand for those that users hold.
"""

from contextlib import chdir, suppress
from pathlib import Path
from unittest.mock import patch

import ruinlab as rl
from ruinlab._cli import main
from ruinlab.cluster.accounts import Accounts


def record_until_the_third_cell(accounts, piece, nodes, record=Accounts.record):
    """Two cells finish, the third keeps one stretch of paths, and the fourth gets none."""
    record(accounts, piece, nodes)
    if piece.spec.cells == (2,):
        raise KeyboardInterrupt


with chdir(Path(__file__).parent):
    for file in Path().glob("*.db"):
        file.unlink()
    with (
        patch.object(Accounts, "record", record_until_the_third_cell),
        patch("ruinlab.cluster.threads.ThreadRunner.chunk_seconds", (1e-6, 1e-6)),
        patch.multiple("ruinlab.cluster.dispatch", REFILL_AT=0, FILL_TO=1),
        suppress(KeyboardInterrupt),
    ):
        rl.run("unfinished.toml", paths=40_000, seed=1, workers=1, checkpoint="unfinished.db")
    rl.run("methods.toml", paths=1000, seed=1, checkpoint="methods.db", baseline="light")
    rl.run("laws.toml", paths=50, seed=1, checkpoint="laws.db")
    rl.run("lines.toml", paths=50, seed=1, checkpoint="lines.db")
    for name in ("unfinished", "methods", "laws", "lines"):
        main(["status", f"{name}.db", "--out", f"{name}.nc"])
