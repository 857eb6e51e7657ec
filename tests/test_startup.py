import subprocess
import sys

SCRIPT = """
import sys
from pkb.startup import quick_imports

with quick_imports():
    import asyncio as early
    import numpy
    from numpy import *
assert not {"asyncio.events", "numpy.testing._private"} & set(sys.modules)

import asyncio
assert asyncio is not early and asyncio.run(early.sleep(0, "woke")) == "woke"
testing.assert_equal(1, 1)
assert numpy.testing is sys.modules["numpy.testing"]
"""


def test_a_module_that_was_put_off_works_when_it_is_wanted_after_all():
    result = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
