"""Walking folders and zip files, to find one sheet for each table and report what is left."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from w2blp.common.errors import InputError, LimitError, Place
from w2blp.common.json_paths import printable, quoted
from w2blp.io.region.findings import Findings
from w2blp.io.region.layout.headings import is_aside, likely_meant, table_named
from w2blp.io.region.layout.tables import ABOUT_OTHERS, TABLE_NAMES, TABLES
from w2blp.io.region.to_sheets.files import WORKBOOKS, FileOpener, InputFile, within
from w2blp.io.sheets.cells import Sheet
from w2blp.io.sheets.folders import File, folder_files, on_disk, zipped_files
from w2blp.io.sheets.text import key

_TABLE_FILES = {".csv", ".tsv", ".txt", ".geojson", *WORKBOOKS}
# People keep these beside the CSV files that they exported from them, so they give way to those.
_LAYER_FILES = {".gpkg", ".shp", ".kml", ".kmz", ".zip"}
_OTHER_GIS = {".gml", ".gpx", ".fgb", ".gdb", ".tab", ".mif", ".dxf", ".vrt"}
_OTHER_GIS |= {".sqlite", ".parquet", ".geoparquet", ".topojson", ".geojsonl", ".tif", ".tiff"}
_SHAPEFILE_PARTS = {".shx", ".dbf", ".prj", ".cpg", ".qix", ".qmd", ".qml", ".sbn", ".sbx"}
_OTHER_TABLE_FILES = {".json", ".xml", ".dat", ".feather", ".rds", ".gz", ".7z", ".rar"}
_SET_ASIDE = "start its name with # to have it ignored"


class _Unread(NamedTuple):
    """A file that was passed over, the reason, and the table that it is named after, if any."""

    label: str
    message: str
    table: str | None = None


class SheetCollector:
    """Collects sheets by table. A file that cannot be read goes to `findings`."""

    def __init__(self, encoding: str | None, sheets: Mapping[str, Sequence[str]]) -> None:
        """`sheets` names the sheets or layers of a table, where they do not bear its name."""
        self.findings = Findings()
        self.sheets: dict[str, list[Sheet]] = {}  # several, where the user names several
        wanted = [
            (table_named(table) or table, name) for table, names in sheets.items() for name in names
        ]
        self._opener = FileOpener(encoding, self.findings, wanted)
        self._other_workbooks: list[InputFile] = []  # in folders, and not named after a table
        self._named: set[str] = set()
        self._settled: set[str] = set()  # tables that a layer file in a folder does not replace
        self._unread: list[_Unread] = []

    def collect(self, paths: Sequence[Path], named: Mapping[str, Sequence[Path]]) -> None:
        """Read all the files and folders. `named` gives files by the table that they hold."""
        for name, files in named.items():
            self._named_files(name, files)
        self._named = set(self.sheets)
        later: list[InputFile] = []
        for path in paths:
            label = "" if len(paths) == 1 and not named else printable(path.name)
            with self._reported(label):
                if path.is_dir():
                    later += self._folder(folder_files(path))
                else:
                    later += self._file(InputFile(on_disk(path), label, table_named(path.stem)))
        self._settled = set(self.sheets)
        for given in later:
            later += self._layer_file(given)
        for given in self._other_workbooks:
            if {*self._opener.wanted} - {*self._opener.found.values()}:
                self._take_wanted_sheets(given)
        for table, name in self._opener.wanted:
            if (table, name) not in self._opener.found.values() or table not in TABLES:
                message = f"no sheet or layer {quoted(name)} was found for a table {quoted(table)}"
                self.findings.error(
                    "sheets", f"{message}; write them as in sources=Table 1", "missing"
                )

    def _named_files(self, name: str, files: Sequence[Path]) -> None:
        """Read the files that the user says hold a table."""
        for position, path in enumerate(files):
            has_namesake = sum(other.name == path.name for other in files) > 1
            with self._reported(label := printable(str(path) if has_namesake else path.name)):
                if (table := TABLE_NAMES.get(key(name))) is None:
                    raise InputError(f"{quoted(name)} is not one of: {', '.join(TABLES)}")
                if path.resolve() in (earlier.resolve() for earlier in files[:position]):
                    raise InputError(f"it is given twice for {table}; give it once")
                self._file(InputFile(on_disk(path), label, table, named_by_user=True))

    def _take_wanted_sheets(self, given: InputFile) -> None:
        """Take from a workbook only the sheets that the user named, if it has any of them."""
        before = len(self._opener.found)
        with self._reported(given.label):
            self._file(replace(given, only_wanted=True))
        if len(self._opener.found) > before:
            self._opener.unknown.remove((given.file.path.stem, given.label))

    @contextmanager
    def _reported(self, label: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.findings.error(label, f"cannot be read: {error.strerror}", "unreadable")
        except LimitError as error:
            raise LimitError(within(label, error)) from None
        except InputError as error:
            self.findings.errors += within(label, error)

    def _folder(self, files: list[File]) -> list[InputFile]:
        """Read the table files, and return the layer files for later."""
        later = []
        shapefiles = {file.path.with_suffix("") for file in files if file.suffix == ".shp"}
        for file in files:
            name, label = file.path.stem, printable(str(file.path))
            given = InputFile(file, label, table_named(name), in_folder=True)
            is_part = file.suffix in _SHAPEFILE_PARTS and file.path.with_suffix("") in shapefiles
            if is_aside(name) or is_aside(file.path.parts[0]) or is_part:
                continue
            is_records = file.suffix == ".json" and given.table is not None
            if file.regular and (file.suffix in _LAYER_FILES or is_records):
                later.append(given)
            elif file.suffix in _TABLE_FILES:
                if file.regular and (given.table or file.suffix == ".geojson"):
                    with self._reported(label):
                        later += self._file(given)
                elif len(file.path.parts) > 1:
                    self._unread.append(_Unread(label, "files in a subfolder are not read"))
                else:
                    self._opener.unknown.append((name, label))
                    if file.regular and file.suffix in WORKBOOKS:
                        self._other_workbooks.append(given)
            elif file.suffix in _OTHER_GIS | _LAYER_FILES | {".dbf", ".shx"}:
                fix = "layers are read from GeoPackages, GeoJSON, KML and whole Shapefiles"
                message = f"this GIS file is not read; {fix}"
                self._unread.append(_Unread(label, message, given.table))
            elif given.table and file.suffix:
                message = f"{printable(file.suffix)} files are not read"
                meant = given.table if file.suffix in _OTHER_TABLE_FILES else None
                self._unread.append(_Unread(label, message, meant))
        return later

    def _layer_file(self, given: InputFile) -> list[InputFile]:
        if given.table in self._settled:
            self._warn_of_ignored(given.label, str(given.table))
        elif given.table:
            with self._reported(given.label):
                return self._file(given)
        elif given.file.suffix != ".gpkg":
            self._opener.unknown_layers.append((given.file.path.stem, given.label))
        else:  # it may hold tables, or only a background map
            try:
                return self._file(given)
            except InputError as error:
                if any(problem.source for problem in error.problems):  # in a layer that is a table
                    self.findings.errors += within(given.label, error)
                else:
                    self._unread.append(_Unread(given.label, error.problems[0].message))
        return []

    def _file(self, given: InputFile) -> list[InputFile]:
        if given.file.suffix != ".zip":
            for table, sheet in self._opener.tables(given):
                self._keep(table, sheet, given.named_by_user)
            return []
        if given.file.zipped:
            raise LimitError("a zip file within a zip file is past the limit; unpack the inner one")
        files = zipped_files(given.file.read())
        readable = [f for f in files if f.suffix in _TABLE_FILES | _LAYER_FILES]
        if len(readable := [f for f in readable if not is_aside(f.path.stem)]) != 1:
            return self._folder(files)
        (only,) = readable
        self._folder([f for f in files if f is not only and f.suffix not in _SHAPEFILE_PARTS])
        inner = (None if given.named_by_user else table_named(only.path.stem)) or given.table
        label = f"{given.label} {printable(str(only.path))}".strip()
        return self._file(replace(given, file=only, label=label, table=inner))

    def _keep(self, table: str, sheet: Sheet, from_named_file: bool = False) -> None:
        sheet.name = table
        others = self.sheets.get(table, [])
        if not from_named_file and sheet in others:
            return  # a workbook that was given by itself, and also lies in the folder
        asked = [self._opener.found.get(each.label) for each in (*others, sheet)]
        # Sheets are joined only on the user's word, since a second one may be an old copy.
        is_part = from_named_file or (all(asked) and len(set(asked)) == len(asked))
        if others and table in self._named:
            self._warn_of_ignored(sheet.label, table)
        elif not others or (is_part and table not in ABOUT_OTHERS):
            self.sheets[table] = [*others, sheet]
        elif table in self._settled and not asked[-1]:
            self._warn_of_ignored(sheet.label, table)
        else:
            message = f"{others[0].label} gives {table} too; remove one, or start its name with #"
            joining = f". To read both, import with --table {table}=FILE or --sheet for each"
            self.findings.error(
                sheet.label, message + joining * (table not in ABOUT_OTHERS), "duplicate"
            )

    def _warn_of_ignored(self, label: str, table: str) -> None:
        other = self.sheets[table][0].label
        place = Place(label, source=label, table=table)
        self.findings.warn(place, f"it was ignored, since {other} gives {table}", "duplicate")

    def finish(self, needed: Sequence[str], tables: Collection[str]) -> None:
        """Raise InputError if a file could not be opened or a needed table is absent.

        What was passed over is reported too, since it may be meant as one of the other `tables`.
        """
        all_opened = not self.findings.errors
        absent = [table for table in needed if table not in self.sheets]
        self._report_unread(tables, is_complete=not absent)
        if not all_opened:
            raise InputError(self.findings.errors)
        if absent:
            fix = "add or rename sheets or files (`w2blp new` writes a template with all of them)"
            self.findings.stop("", f"there is no table named {', '.join(absent)}; {fix}", "missing")

    def _report_unread(self, tables: Collection[str], is_complete: bool) -> None:
        wanted = {table.replace("_", ""): table for table in tables if table not in self.sheets}
        for name, label in self._opener.unknown[:1000]:
            if is_aside(name):
                continue
            if meant := likely_meant(name, wanted):
                fix = f"did you mean {meant}? Rename it, or {_SET_ASIDE}"
                self.findings.error(label, f"this is not a known table; {fix}", "unknown_name")
            else:
                self.findings.warn(label, "this is not a known table, and was ignored", "ignored")
        for name, label in self._opener.unknown_layers[:1000]:
            if not is_aside(name):
                meant = likely_meant(name, wanted) or "the table that it holds"
                message = f"this is not a known table; name it after {meant}"
                self._unread.append(_Unread(label, message, table_named(name)))
        # Warnings are not shown beside errors, and one of these may be the table that is missing.
        report = self.findings.warn if is_complete else self.findings.error
        for label, message, table in self._unread[:1000]:
            if is_complete and table in wanted.values():
                fix = f"nothing else gives {table}, so mend that, or {_SET_ASIDE}"
                self.findings.refuse_guess(label, f"{message} ({fix})", "unreadable")
            else:
                report(label, f"{message} (it was ignored)", "unreadable")
