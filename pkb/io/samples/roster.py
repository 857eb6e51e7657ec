"""The samples that are still in. None leaves but through here, so each is accounted for."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from pkb.cohort.design import Basis
from pkb.io.report import Log


@dataclass(eq=False)
class Roster:
    """`bases` has the grounds on which samples have left."""

    samples: list[str]
    log: Log
    bases: set[Basis] = field(default_factory=set)

    @property
    def basis(self) -> Basis:
        return (
            "guess" if "guess" in self.bases else "stated" if "stated" in self.bases else "certain"
        )

    def leave_out(self, samples: Iterable[str], why: str, basis: Basis = "certain") -> list[str]:
        """Returns those that were in. Unless the user asked for it, `why` is a warning."""
        gone = set(samples)
        leaving = [sample for sample in self.samples if sample in gone]
        if leaving:
            self.samples = [sample for sample in self.samples if sample not in gone]
            self.bases.add(basis)
            self.log.add_list("info" if basis == "stated" else "warning", why, leaving)
        return leaving

    def leave_out_by_guess(self, samples: Iterable[str], why: str, undo: str) -> None:
        self.leave_out(samples, f"{why}. {undo}", "guess")
