"""The client's record of a run: for each job and cell, what is wanted and what is known."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from ruinlab.cluster.backlog import Piece, pieces_for
from ruinlab.cluster.ledger import Ledger, Span
from ruinlab.simulate.jobs import STREAM_VERSION, JobSpec, Tally


class Legacy(NamedTuple):
    """A cell's sums from a release with other draws or blocks. They are never added to new ones."""

    stream_version: int
    ledger: Ledger


@dataclass(slots=True, eq=False)
class Account:
    """One cell of one job. `goal` holds the paths that the present round adds."""

    spec: JobSpec
    cell: int
    stream_version: int
    ledger: Ledger
    goal: Span = Span(0, 0)
    is_last_round: bool = False
    failure: str | None = None
    shortfall: str | None = None
    legacies: tuple[Legacy, ...] = ()

    def extend(self, paths: int) -> None:
        self.goal = Span(self.goal.stop, paths)

    def adopt(self, legacy: Legacy, paths: int) -> None:
        self.stream_version, self.ledger = legacy
        self.goal, self.is_last_round = Span(0, paths), True


class Store(Protocol):
    """Where finished nodes outlive the process. Nothing is written until `flush`."""

    def restore(self, accounts: Sequence[Account]) -> None:
        """Fill the ledgers, or else the legacies, with the nodes that are stored."""
        ...

    def save_node(self, account: Account, span: Span) -> None: ...

    def save_goal(self, account: Account) -> None: ...

    def flush(self, *, only_if_due: bool = False) -> None: ...


class NoStore:
    """The store of a run without a checkpoint."""

    def restore(self, accounts: Sequence[Account]) -> None:
        pass

    def save_node(self, account: Account, span: Span) -> None:
        pass

    def save_goal(self, account: Account) -> None:
        pass

    def flush(self, *, only_if_due: bool = False) -> None:
        pass


@dataclass(frozen=True, slots=True)
class Answer:
    """The sums over `paths` paths for the cell at position `cell` of the sweep."""

    spec: JobSpec
    cell: int
    tally: Tally
    paths: int


@dataclass(frozen=True)
class Outcome:
    """An answer for each job and cell that has one. The rest is by position in the sweep."""

    answers: list[Answer]
    failures: dict[int, str] = field(default_factory=dict)
    shortfalls: dict[int, str] = field(default_factory=dict)
    notes: dict[int, str] = field(default_factory=dict)

    def add(self, answer: Answer, stream_version: int) -> None:
        self.answers.append(answer)
        if stream_version != STREAM_VERSION:
            self.notes[answer.cell] = (
                f"kept from a checkpoint with version {stream_version} of the random streams; "
                f"this ruinlab has version {STREAM_VERSION}, and would draw other paths"
            )


class Accounts:
    def __init__(self, specs: Sequence[JobSpec], store: Store) -> None:
        self.store = store
        self._specs = specs
        self._by_job = [
            {
                cell: Account(spec, cell, STREAM_VERSION, Ledger(spec.block_paths))
                for cell in spec.cells
            }
            for spec in specs
        ]
        store.restore(list(self))

    def __iter__(self) -> Iterator[Account]:
        for accounts in self._by_job:
            yield from accounts.values()

    def missing(self) -> Iterator[Piece]:
        for job, accounts in enumerate(self._by_job):
            gaps = {
                cell: account.ledger.missing(account.goal.stop)
                for cell, account in accounts.items()
                if account.failure is None
            }
            yield from pieces_for(job, self._specs[job], gaps)

    def record(self, piece: Piece, nodes: dict[Span, Tally]) -> None:
        for row, cell in enumerate(piece.spec.cells):
            account = self._by_job[piece.job][cell]
            for span, tally in nodes.items():
                own = {name: values[row] for name, values in tally.items()}
                self.store.save_node(account, account.ledger.record(span, own, account.goal))

    def fail(self, job: int, cell: int, reason: str) -> None:
        account = self._by_job[job][cell]
        account.failure = account.failure or reason
        self.store.save_goal(account)

    def without_failures(self, piece: Piece) -> Piece | None:
        accounts = self._by_job[piece.job]
        cells = tuple(cell for cell in piece.spec.cells if accounts[cell].failure is None)
        return piece.only(cells) if cells else None

    def outcome(self) -> Outcome:
        outcome = Outcome([])
        for account in self:
            if account.failure is not None:
                outcome.failures.setdefault(account.cell, account.failure)
                continue
            paths = account.goal.stop
            answer = Answer(account.spec, account.cell, account.ledger.total(paths), paths)
            outcome.add(answer, account.stream_version)
            if account.shortfall:
                outcome.shortfalls.setdefault(account.cell, account.shortfall)
        return outcome
