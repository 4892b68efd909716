"""How the JupyterLab of `simlib lab` reads and saves notebooks.

A cell with sliders has two outputs in one: a reference to a widget, and a still picture. The widget
ends with its kernel, but JupyterLab would still prefer it to the picture, and show an error.
"""

from typing import Any

from jupyter_server.services.contents.largefilemanager import AsyncLargeFileManager

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


class Contents(AsyncLargeFileManager):
    """Jupyter's own files, but that stored sliders are only their picture."""

    async def get(self, *arguments: Any, **options: Any) -> Any:
        """Read a file, which another program may have saved."""
        return without_sliders(await super().get(*arguments, **options))

    async def save(self, model: Any, path: str = "") -> Any:
        """Write a file, so that any other program shows its pictures too."""
        return await super().save(without_sliders(model), path)


def without_sliders(model: dict[str, Any]) -> dict[str, Any]:
    """Drop the references to the widgets of `explore`, and leave all others."""
    if model.get("type") == "notebook" and model.get("content"):
        for cell in model["content"].get("cells", []):
            for data in (output.get("data", {}) for output in cell.get("outputs", [])):
                if "".join(data.get("text/plain", "")).startswith("<Sliders at"):
                    data.pop(WIDGET_VIEW, None)
    return model
