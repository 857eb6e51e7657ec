"""A fit's pathways together with the verdict, which says how far to believe them."""

from functools import cached_property

from pkb.analysis.pathways import explanation as numbers
from pkb.wording.verdict import Verdict, judge


class Explanation(numbers.Explanation):
    """Everything that is said about one fit's pathways. Each part is computed when first needed."""

    @cached_property
    def verdict(self) -> Verdict:
        return judge(self.dataset, self.fit, self.stored("repeats"))
