"""From a robot description to C, with its proof and its cost."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from fracgen.c.literals import rounded_up
from fracgen.c.pricing import operation_cycles
from fracgen.c.printer import function_name, print_files
from fracgen.cost.model import Estimate, Program
from fracgen.fixed.analysis import Plan
from fracgen.fixed.remembering import remembered
from fracgen.fixed.search import Search, Unattainable, plan_as_asked
from fracgen.graph.nodes import LENGTH, Kernel
from fracgen.mechanisms import finest_tolerance, kernels_for
from fracgen.mechanisms.scales import MM
from fracgen.robot.common import Description


@dataclass(frozen=True)
class Generated:
    plans: Mapping[str, Plan]
    files: Mapping[str, str]

    @property
    def notes(self) -> list[str]:
        """What a user should be told is missing."""
        if "inverse" in self.plans:
            return []
        return [
            "this chain has no closed-form inverse kinematics in C, so its firmware moves in joint space only"
        ]

    @classmethod
    def from_plans(cls, title: str, plans: Sequence[Plan]) -> "Generated":
        return cls({plan.kernel.name: plan for plan in plans}, print_files(title, plans))

    @property
    def identity(self) -> str:
        return hashlib.sha256(repr(sorted(self.files.items())).encode()).hexdigest()[:16]

    def estimate(self, *kernels: str) -> Estimate:
        """The cycles of the slowest kernel named, and the memory of the whole file."""
        everything = self._program.estimate(*map(function_name, self.plans.values()))
        slowest = self._program.estimate(*(function_name(self.plans[name]) for name in kernels))
        return everything._replace(cycles=slowest.cycles)

    @cached_property
    def _program(self) -> Program:
        return costed(self.files)


def costed(files: Mapping[str, str]) -> Program:
    # A table's size is in its declaration, and parsing its words would take seconds.
    words = re.compile(r"(_table\[\d\]\[\d+\]) = \{.*?\n\}", re.DOTALL)
    return Program.from_files({name: words.sub(r"\1", text) for name, text in files.items()})


def plan_kernel(kernel: Kernel) -> Plan:
    if not kernel.claims:
        return plan_as_asked(kernel)
    return remembered(kernel, lambda: Search(kernel, operation_cycles).cheapest())


def generate(description: Description) -> Generated:
    unit, plans, best = description.length_unit, [], finest_tolerance(description)
    for kernel in kernels_for(description):
        try:
            plans.append(plan_kernel(kernel))
        except Unattainable as failure:
            if all(bound <= claim.tolerance for claim, bound in failure.claims() if claim.unit == LENGTH):
                claim = max(failure.claims(), key=lambda pair: pair[1] / pair[0].tolerance)[0]
                raise description.file.error(
                    (), f"the {claim.name} cannot be proven with 32-bit words"
                ) from None
            best = max(best, failure.best.bound(LENGTH) * MM)
    if best > description.tolerance:
        shown = rounded_up(best / unit.si)
        raise description.file.error(
            ("tolerance",),
            f"a tolerance of {unit.show(description.tolerance)} is out of reach with 32-bit words; "
            f"the best that can be had is {shown} {unit.name}",
            f"Set tolerance = {shown} or more.",
        )
    return Generated.from_plans(description.name, plans)
