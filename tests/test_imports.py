"""What `import hastar` costs."""

import subprocess
import sys


def test_importing_loads_no_heavy_module():
    script = "import hastar, sys; print({'numba', 'distributed', 'nltk'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
