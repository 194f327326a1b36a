"""A solution, with the ways to print and save it."""

from typing import TYPE_CHECKING, Any

from w2blp.common.file_kinds import SOLUTION
from w2blp.common.files import AnyPath, write_atomic
from w2blp.common.json_text import readable_json
from w2blp.common.notebooks import text_as_html
from w2blp.instance.versions import FIRST_VERSION
from w2blp.solution.fields import Outcome

if TYPE_CHECKING:
    from w2blp.instance.models import Instance


class Solution(Outcome):
    """The outcome of a run: a plan if one was found, and what is proven about it."""

    def summary(self, instance: "Instance | None" = None) -> str:
        """The outcome in plain words. With the instance, it adds names, units and the budget."""
        from w2blp.solution.accounts.summary import summarise

        return summarise(self, instance)

    def to_json(self) -> str:
        """JSON with one link to a line."""
        content = self.model_dump(exclude_none=True)
        if self.format_version != FIRST_VERSION:
            for key in ("open", "pipelines", "flows"):
                if lists := {name: listed for name, listed in content[key].items() if listed}:
                    content[key] = lists
                else:
                    del content[key]
        # Readers may count on these three, even where they are unknown.
        head: dict[str, object] = {
            key: content.pop(key)
            for key in ("$schema", "format_version", "status")
            if key in content
        }
        head |= {key: content.pop(key, None) for key in ("objective", "bound", "gap")}
        return readable_json(head | content) + "\n"

    def save(self, path: AnyPath, *, overwrite: bool = False) -> None:
        """Write the solution as JSON, atomically.

        A file that holds anything but a solution raises OutputError, unless `overwrite` is true.
        """
        SOLUTION.ensure_fitting_name(path)
        if not overwrite:
            SOLUTION.ensure_may_replace(path)
        write_atomic(path, self.to_json())

    def _repr_html_(self) -> str:
        return text_as_html(self.summary())

    def __repr_args__(self) -> Any:
        # A notebook would otherwise print every shipment.
        return [(name, getattr(self, name)) for name in ("status", "objective", "bound", "gap")]
