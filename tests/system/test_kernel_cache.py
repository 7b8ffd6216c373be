import os
import subprocess
import sys

from leggio.system import kernel_cache

SCRIPT = """
import sys
import numpy as np
from leggio.system.kernel import kernel

@kernel
def doubled(values):
    return values + values

print(doubled(np.arange(3)), "numba.np.polynomial.polynomial_functions" in sys.modules)
if len(sys.argv) > 1:
    print(doubled(np.arange(2.0)))
"""


def test_a_cached_kernel_leaves_the_compiler_asleep_and_a_new_one_still_compiles(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}

    def run(*arguments):
        return subprocess.check_output([sys.executable, script, *arguments], text=True, env=environment).splitlines()

    assert run() == ["[0 2 4] True"]
    assert run("and floats") == [f"[0 2 4] {not kernel_cache._TRIED}", "[0. 2.]"]
