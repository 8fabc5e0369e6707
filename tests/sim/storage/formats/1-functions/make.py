"""Write ``results/`` beside this file. It was run once, on Python 3.11 with commit 5cfcd15.

The folder holds ARMA rows, rows of the function that ``study.yaml`` names, and rows of the two
functions in ``notebook.py``. The pickle of ``cached`` refers to ``sim.study.code.passed._cached``.
The pickle and the version of ``wrapper`` hold ``estimators.fitting.fit``. After the run, the host
and the paths are replaced by examples, as if the folder had come from another machine.
"""

import json
import pickle
import shutil
from pathlib import Path

import sim

HERE = Path(__file__).resolve().parent
ELSEWHERE = "/example"


def passed_functions():
    """Define the functions of ``notebook.py`` as a notebook would, and return them by name."""
    names = {"__name__": "__main__"}
    exec(compile((HERE / "notebook.py").read_text(), "notebook.py", "exec"), names)
    return {name: names[name] for name in ("cached", "wrapper")}


def anonymize(results):
    """Replace this machine's name and paths in the manifest and in the saved functions."""
    path = results / "study.json"
    manifest = json.loads(path.read_text().replace(str(HERE), ELSEWHERE))
    manifest["runs"][0]["host"] = "example"
    path.write_text(json.dumps(manifest, indent=1) + "\n")
    for path in (results / "code").iterdir():
        saved = pickle.loads(path.read_bytes())
        saved["folder"] = saved["folder"].replace(str(HERE), ELSEWHERE)
        for name, (file, text) in saved["sources"].items():
            saved["sources"][name] = file.replace(str(HERE), ELSEWHERE), text
        path.write_bytes(pickle.dumps(saved))
    for hidden in results.glob(".*"):
        shutil.rmtree(hidden)


if __name__ == "__main__":
    out, passed = HERE / "results", list(passed_functions().values())
    out.mkdir()
    sim.run(HERE / "study.yaml", out, estimators=passed, workers=0, figures=False, quiet=True)
    anonymize(out)
