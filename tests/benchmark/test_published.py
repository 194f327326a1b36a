import csv
import zipfile

import pytest
from click.testing import CliRunner

import w2blp
from w2blp import instances
from w2blp.benchmark.published import import_published
from w2blp.cli.main import main
from w2blp.model.from_instance import to_arrays

# Made-up numbers in the authors' layout: a source, two plant sites, a customer, an injection point.
NAME = "N1M2D1_1"
FILES = {"coord": "0 0\n3 4\n6 8\n3 0\n0 8\n", "prod": "10\n", "dem": "2\n"}


def make_clone(folder, zipped=True, **changes):
    (folder / "synthetic").mkdir(parents=True)
    for kind, text in (FILES | changes).items():
        file, archive = f"{kind}_{NAME}.txt", "coords" if kind == "coord" else kind
        if zipped:
            with zipfile.ZipFile(folder / "synthetic" / f"{archive}.zip", "w") as members:
                members.writestr(f"__MACOSX/._{file}", "\0\5")
                members.writestr(file, text)
        else:
            (folder / "synthetic" / archive).mkdir()
            (folder / "synthetic" / archive / file).write_text(text)
    return folder


def reference(published):
    if not (published / "reference.csv").exists():
        pytest.skip("this clone has no reference.csv beside the data")
    with (published / "reference.csv").open() as file:
        return list(csv.DictReader(file))


def test_the_blocks_are_customers_then_injection_points(tmp_path):
    arrays = to_arrays(import_published(make_clone(tmp_path), NAME, min_injected=0.5, budget=7))
    assert arrays.demand.tolist() == [[0.896]]
    assert arrays.costs["dow"].dense().tolist() == [[5, 10]]
    assert arrays.costs["lng"].values == pytest.approx([-73 / 5, -73 / (1 + 73**0.5)])
    assert arrays.costs["grid_pipeline"].values == pytest.approx([0.5 / 6, 0.1])


def test_zipped_and_unpacked_clones_give_one_digest_everywhere(tmp_path):
    for zipped in (True, False):
        clone = make_clone(tmp_path / str(zipped), zipped)
        instance = import_published(clone, NAME, min_injected=0.5, budget=7)
        assert instance.digest == "a5c496bbc59cde8e9dcdfa0592b85be9e1569bfc52ad6d2e1b0d07aecc4ac6e5"


@pytest.mark.parametrize(
    ("changes", "name", "words"),
    [
        ({}, "N1M2D1_2", "holds no coord_N1M2D1_2.txt"),
        ({}, "../x", "names no published data set"),
        ({}, "yahara", "prod_Case_Study.txt: no such file"),
        ({"prod": "10\n20\n"}, NAME, "has 2 rows, not 1"),
        ({"prod": "1,5\n"}, NAME, "prod_N1M2D1_1.txt: line 1"),
        ({"dem": "nan\n"}, NAME, "line 1"),
    ],
)
def test_bad_data_is_placed_and_explained(tmp_path, changes, name, words):
    with pytest.raises(w2blp.InputError, match=words):
        import_published(make_clone(tmp_path, **changes), name, min_injected=0.5, budget=7)


def test_a_damaged_archive_is_named(tmp_path):
    (make_clone(tmp_path) / "synthetic" / "dem.zip").write_text("not a zip")
    with pytest.raises(w2blp.InputError, match=r"dem\.zip: cannot be unpacked"):
        import_published(tmp_path, NAME, min_injected=0.5, budget=7)


def test_yahara_takes_the_papers_free_spend(published, tmp_path):
    path = tmp_path / "yahara.json"

    def run(*options):
        arguments = ["import", "published", str(published), "yahara", "-o", str(path), *options]
        return CliRunner().invoke(main, arguments)

    assert run("--min-injected", "0.7", "--budget-fraction", "0.1").exit_code == 0
    assert w2blp.load(path) == instances.load("yahara-q70-k10", published=published)
    assert w2blp.load(path).budget == 47.245
    refused = run("--min-injected", "0.6")
    assert refused.exit_code == 1 and "--budget 94.5" in refused.stderr
    assert run("--min-injected", "0.6", "--budget", "94.5", "--overwrite").exit_code == 0


def test_the_smallest_instances_give_the_reference_budgets_and_optima(published):
    for row in reference(published):
        if row["name"].startswith("N25"):
            instance = import_published(
                published, row["name"], min_injected=float(row["min_injected"])
            )
            assert instance.budget == float(row["budget"]), row
            solution = w2blp.solve(instance.replace(requirements=row["requirements"]), gap=1e-9)
            assert solution.objective == pytest.approx(float(row["upper"]), abs=0.02), row


def test_the_records_agree_with_the_reference(published):
    records = {(r.data_set, r.min_injected, r.budget): r for r in instances.records()}
    for row in reference(published):
        record = records[row["name"], float(row["min_injected"]), float(row["budget"])]
        if row["requirements"] == "separate":
            assert record.objective is None or record.objective >= float(row["lower"]) - 0.02
            assert (
                record.claimed_bound is None or record.claimed_bound <= float(row["upper"]) + 0.02
            )


@pytest.mark.slow
def test_fresh_imports_give_the_reference_budgets_and_the_recorded_digests(published):
    for row in reference(published):
        if not row["name"].startswith(("N25M", "yahara")):
            instance = import_published(published, row["name"], min_injected=0.7)
            assert instance.budget == float(row["budget"]), row
            assert instance.digest == instances.records(instance.name)[0].digest
