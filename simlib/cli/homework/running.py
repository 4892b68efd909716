"""Running a student's code with nbgrader, in a kernel of its own that is told no right answer."""

import json
import logging
import shutil
import tempfile
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import v4
from nbgrader.preprocessors import Execute

from simlib.errors import ModelError

STOPPED = "CellTimeoutError"
MOST_RESTARTS = 3
MOST_OUTPUTS, LONGEST_OUTPUT = 50, 4000  # of one cell; in characters
# A runaway list should end in a MemoryError, and exit() in an error of its own cell.
PREAMBLE = """\
import os as _os, sys as _sys
_os.environ["OPENBLAS_NUM_THREADS"] = "1"  # each thread would reserve memory
_os.environ["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
exit = quit = _sys.exit
if _sys.platform == "linux":
    import resource as _resource
    _resource.setrlimit(_resource.RLIMIT_DATA, (3 * 2**30, 3 * 2**30))"""
REPORT = """\
import json as _json, pathlib as _pathlib
from simlib.homework import as_marked as _as_marked
_answers = {{x: _as_marked(globals().get("answer_" + x)) for x in {labels!r}}}
_pathlib.Path({path!r}).write_text(_json.dumps(_answers))"""


def run(code: list[str], labels: list[str], data: list[Path], seconds: int) -> dict[str, Any]:
    """Return the answers, and each cell's outputs. A cell that hangs or crashes is left out."""
    left_out: set[int] = set()
    for _ in range(MOST_RESTARTS + 1):
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            for path in data:
                shutil.copy(path, folder)
            report = Path(folder, ".answers")
            sources = ["" if i in left_out else text for i, text in enumerate(code)]
            sources = [PREAMBLE, *sources, REPORT.format(labels=labels, path=str(report))]
            cells = [v4.new_code_cell(source) for source in sources]
            client, notebook = _Execute(len(code), seconds), v4.new_notebook(cells=cells)
            try:
                client.preprocess(notebook, {"metadata": {"path": folder}})
            except (CellTimeoutError, DeadKernelError):
                left_out.add(client.place - 1)
                continue
            except RuntimeError:  # the kernel did not start
                continue
            if not report.exists():
                raise ModelError("its answers could not be read after it had run")
            for place in left_out & set(range(len(code))):
                notebook.cells[place + 1].outputs = [
                    _stopped("it hung or crashed, and was left out")
                ]
            outputs = [cell.outputs for cell in notebook.cells[1:-1]]
            return {"answers": json.loads(report.read_bytes()), "outputs": outputs}
    raise ModelError(f"it hung or crashed more than {MOST_RESTARTS} times")


class _Execute(Execute):
    def __init__(self, cells: int, seconds: int) -> None:
        super().__init__(kernel_name="python3", log=logging.Logger("marking", logging.CRITICAL))
        self.place, self.seconds = 0, seconds
        self.timeout_func = lambda cell: seconds if 0 < self.place <= cells else 120
        self.shutdown_kernel, self.store_widget_state = "immediate", False
        self.extra_arguments = ["--HistoryManager.enabled=False", "--log-level=ERROR"]

    def create_kernel_manager(self) -> Any:
        """Use this very Python, whichever kernels Jupyter has been told of."""
        manager = super().create_kernel_manager()
        manager.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
        return manager

    def preprocess_cell(self, cell: Any, resources: Any, place: int) -> Any:
        self.place = place
        super().preprocess_cell(cell, resources, place)
        if any(x.get("ename") in (STOPPED, "KeyboardInterrupt") for x in cell.outputs):
            cell.outputs = [x for x in cell.outputs if x.output_type != "error"]
            cell.outputs.append(_stopped(f"it ran for over {self.seconds} s"))
        return cell, resources

    def output(self, outputs: list[Any], message: Any, *others: Any) -> Any:
        """Keep an endless loop of prints from filling the memory."""
        if message["msg_type"] != "error" and len(outputs) >= MOST_OUTPUTS:
            return None
        if message["msg_type"] == "stream":
            message["content"]["text"] = message["content"]["text"][-LONGEST_OUTPUT:]
        return super().output(outputs, message, *others)


def _stopped(reason: str) -> Any:
    return v4.new_output("error", ename=STOPPED, evalue=reason, traceback=[])
