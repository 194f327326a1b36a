"""Making and editing a planner's files, for the tests of tables."""

import zipfile

import pytest

from w2blp import InputError, tables


def edit(file, old, new):
    text = file.read_text(encoding="utf-8-sig")
    assert old in text
    file.write_text(text.replace(old, new), encoding="utf-8")


def errors_of(*paths, **options):
    with pytest.raises(InputError) as caught:
        tables.read(*paths, **options)
    return [str(problem) for problem in caught.value.problems]


def read(*paths, **options):
    instance, warnings = tables.read(*paths, **options)
    return instance, [str(warning) for warning in warnings]


def parts_of(workbook):
    with zipfile.ZipFile(workbook) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def pack(workbook, parts):
    with zipfile.ZipFile(workbook, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


SOURCES_PART = "xl/worksheets/sheet3.xml"


def edit_xml(workbook, old, new, part=SOURCES_PART):
    parts = parts_of(workbook)
    assert old in parts[part]
    pack(workbook, parts | {part: parts[part].replace(old, new, 1)})


def write_tables(folder, **texts):
    folder.mkdir(exist_ok=True)
    for name, text in texts.items():
        lines = (line.strip() + "\n" for line in text.splitlines())
        (folder / f"{name}.csv").write_text("".join(lines), encoding="utf-8")
    return folder


def add_settings(folder, **values):
    with (folder / "settings.csv").open("a", encoding="utf-8") as file:
        file.writelines(f'{name},"{value}"\n' for name, value in values.items())
    return folder
