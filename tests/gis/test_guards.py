"""Files that are too large, damaged, or point elsewhere."""

import contextlib
import json
import os
import random
import shutil
import socketserver
import struct
import subprocess
import sys
import threading
import zipfile

import pytest
import xlwt
from gis_files import FILES, capped, run_sql, write_layer
from table_files import add_settings, errors_of, pack, parts_of

import w2blp

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="caps and pipes are Linux's")


def ods(rows):
    def make(folder):
        parts = parts_of(FILES / "region.ods")
        content = parts["content.xml"].replace(b"</table:table>", rows + b"</table:table>", 1)
        pack(folder / "sources.ods", parts | {"content.xml": content})

    return make


def zipped(parts):
    return lambda folder: pack(folder / "sources.zip", parts())


def package(script):
    return lambda folder: run_sql(write_layer(folder / "sources.gpkg"), script)


def shapefile(end, change):
    def make(folder):
        part = write_layer(folder / "sources.shp").with_suffix(end)
        part.write_bytes(change(part.read_bytes()))

    return make


ROWS = (
    b'<table:table-row table:number-rows-repeated="%d"><table:table-cell office:value="1" '
    b'office:value-type="float" table:number-columns-repeated="%d"/></table:table-row>'
)
NESTED = (b"GP\0\1" + bytes(4) + struct.pack("<BII", 1, 6, 1) * 50_000).hex()
TOO_MUCH = {
    "ods columns": (ods(ROWS % (1, 10**9)), "limit"),
    "ods rows": (ods(ROWS % (999_999, 99)), "limit"),
    "zip ratio": (zipped(lambda: {"sources.csv": bytes(2**27)}), "100 times"),
    "zip in zip": (zipped(lambda: {"a.zip": (FILES / "region.zip").read_bytes()}), "limit"),
    "nested shapes": (package(f"UPDATE sources SET geom = x'{NESTED}'"), "damaged"),
    "kmz ratio": (lambda f: pack(f / "sources.kmz", {"doc.kml": bytes(2**27)}), "100 times"),
    "dbf count": (shapefile(".dbf", lambda d: d[:4] + b"\xff" * 4 + d[8:]), "features"),
    "shx sizes": (shapefile(".shx", lambda d: d[:104] + b"\x3f" * 4 + d[108:]), "lists more"),
    "prj nesting": (shapefile(".prj", lambda _: b"PROJCS[" * 999), "64 levels"),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", TOO_MUCH)
def test_too_much_is_refused_under_a_cap(bare, case):
    make, message = TOO_MUCH[case]
    make(bare)
    code, errors = capped("validate", bare)
    assert code == 1 and message in errors


@pytest.mark.parametrize("name", ["../sources.csv", "/tmp/sources.csv", "..\\sources.csv", None])
def test_a_zip_cannot_lead_elsewhere(tmp_path, name):
    entry = zipfile.ZipInfo(name or "sources.csv")
    entry.external_attr = 0 if name else 0o120777 << 16
    with zipfile.ZipFile(tmp_path / "r.zip", "w") as archive:
        archive.writestr(entry, str(FILES / "clean" / "sources.csv"))
    assert "is a link, or leads out" in errors_of(tmp_path / "r.zip")[0]


@pytest.mark.parametrize(
    "definition",
    [
        "CREATE VIEW sources AS SELECT * FROM other",
        "CREATE VIRTUAL TABLE sources USING rtree(id, a, b)",
        "CREATE TABLE sources (geom, id, waste AS (zeroblob(1e9)))",
    ],
)
def test_nothing_in_a_geopackage_is_run(bare, definition):
    package(f"ALTER TABLE sources RENAME TO other; {definition}")(bare)
    assert "such layers are not run" in errors_of(bare)[0]


@pytest.fixture
def traps(tmp_path):
    """A listener's URL, a pipe's path, and a list that notes each time either is opened."""
    opened, done, pipe = [], threading.Event(), tmp_path / "pipe"
    os.mkfifo(pipe)

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            opened.append("url")
            self.request.recv(4096)
            self.request.sendall(b"HTTP/1.0 404 Not Found\r\n\r\n")

    def watch():
        while not done.is_set():
            server.handle_request()
            with contextlib.suppress(OSError):  # it opens only while a reader waits
                os.close(os.open(pipe, os.O_WRONLY | os.O_NONBLOCK))
                opened.append("path")

    with socketserver.TCPServer(("127.0.0.1", 0), Handler) as server:
        server.timeout = 0.02
        (watcher := threading.Thread(target=watch)).start()
        yield f"http://127.0.0.1:{server.server_address[1]}", str(pipe), opened
        done.set()
        watcher.join()


def run_with_network(program, url, *arguments):
    env = {k: v for k, v in os.environ.items() if not k.lower().endswith("_proxy")}
    env |= {"PROJ_NETWORK": "ON", "PROJ_NETWORK_ENDPOINT": url}
    env |= {"PROJ_USER_WRITABLE_DIRECTORY": str(arguments[0])}
    command = [sys.executable, "-c", program, *map(str, arguments)]
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=300, check=True)


def on_a_grid(folder, system):
    shutil.copy(FILES / "projected-csv" / "sources.csv", folder)
    add_settings(folder, crs=system.replace('"', '""'))


def pointing_files(target):
    """Functions that each give a folder a table of sources that points at the target."""
    vrt = (
        f'<OGRVRTDataSource><OGRVRTLayer name="sources"><SrcDataSource>{target}'
        "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    degrees = 'GEOGCS["a",DATUM["b",SPHEROID["c",6378137,298]],UNIT["degree",0.01745329]%s]'
    systems = [
        target,
        f"+init={target}:1",
        f"+proj=longlat +ellps=GRS80 +nadgrids={target}",
        degrees % f',EXTENSION["PROJ4","+proj=longlat +ellps=GRS80 +nadgrids={target}"]',
        f'PROJCS["a",{degrees % ""},PROJECTION["PROJ utm init={target}:1"],UNIT["metre",1]]',
    ]

    def text(name, content):
        return lambda folder: (folder / name).write_text(content)

    for end in ("gpkg", "shp", "geojson", "csv", "zip"):
        yield text(f"sources.{end}", vrt)
    link = f"<kml><NetworkLink><Link><href>{target}</href></Link></NetworkLink></kml>"
    yield text("sources.kml", link)
    yield text("sources.kml", f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{target}">]><kml>&e;</kml>')
    yield lambda folder: pack(folder / "sources.kmz", {"doc.kml": link})
    for end in (".dbf", ".shx"):
        yield shapefile(end, lambda _: vrt.encode())
    links = [{"type": "link", "properties": {"href": target, "type": "proj4"}}]
    for crs in links + [{"type": "name", "properties": {"name": name}} for name in systems]:
        layer = json.loads((FILES / "projected-geojson" / "sources.geojson").read_text())
        yield text("sources.geojson", json.dumps(layer | {"crs": crs}))
    for system in systems:
        yield lambda folder, system=system: on_a_grid(folder, system)
        yield shapefile(".prj", lambda _, system=system: system.encode())
        yield package(f"UPDATE gpkg_spatial_ref_sys SET organization='x', definition='{system}'")
    yield package(
        "DROP TABLE sources; PRAGMA writable_schema = ON; INSERT INTO sqlite_master "
        "VALUES ('table',"
        f"'sources', 'sources', 0, 'CREATE VIRTUAL TABLE sources USING VirtualOGR(''{target}'')')"
    )


LOAD_EACH = """
import sys, w2blp
for path in sys.argv[2:]:
    try:
        print(len(w2blp.load(path).sources))
    except w2blp.InputError:
        print("refused")
"""


@pytest.mark.slow
def test_no_file_opens_a_url_or_another_path(bare, tmp_path, traps):
    url, pipe, opened = traps
    paths = [f"/vsicurl/{url}/a.gpkg", f"{url}/a.shp", f"/vsizip/{pipe}/sources.shp"]
    for target in (pipe, f"{url}/a", f"/vsicurl/{url}/a"):
        for make in pointing_files(target):
            paths.append(shutil.copytree(bare, tmp_path / str(len(paths))))
            make(paths[-1])
    write_layer(bare / "sources.gpkg", crs="EPSG:31467")  # PROJ would fetch a grid for it
    run = run_with_network(LOAD_EACH, url, tmp_path, *paths, bare)
    assert run.stdout.split() == ["refused"] * len(paths) + ["8"] and opened == []


@pytest.mark.slow
def test_the_traps_would_notice(tmp_path, traps):
    url, pipe, opened = traps
    program = """
import contextlib, sys, pyproj
pyproj.Transformer.from_crs(31467, 4326, always_xy=True).transform(3434000, 5865000)
with contextlib.suppress(pyproj.exceptions.CRSError):
    pyproj.CRS(f"+init={sys.argv[2]}:1")
"""
    run_with_network(program, url, tmp_path, pipe)
    assert set(opened) == {"url", "path"}


@pytest.mark.slow
@pytest.mark.parametrize("part", ["xls", "gpkg", "shp", "shx", "dbf", "prj", "cpg", "zip", "kml"])
def test_damage_gives_a_clear_outcome(bare, part):
    file = bare / f"sources.{part}"
    if part == "xls":
        book = xlwt.Workbook()
        book.add_sheet("sources").write(0, 0, "id")
        book.save(file)
    elif part == "kml":
        shutil.copy(FILES / "kml" / "sources.kml", file)
    elif part == "zip":
        pack(file, {"sources.csv": (FILES / "clean" / "sources.csv").read_bytes()})
    else:
        write_layer(file if part == "gpkg" else bare / "sources.shp")
    sound, rng = file.read_bytes(), random.Random(1)
    used = [at for at, byte in enumerate(sound) if byte or at < 600]
    for _ in range(300):
        damaged = bytearray(sound)
        for at in rng.choices(used, k=rng.choice([1, 3, 20])):
            damaged[at] = rng.choice([0, 1, 255, rng.randrange(256)])
        file.write_bytes(damaged)
        try:
            assert w2blp.load(bare).sources
        except w2blp.InputError as error:
            assert error.problems[0].message
