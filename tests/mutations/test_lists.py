"""The listed edits still fit the source. `run.py` tries them."""

from mutations.run import ROOT, edits


def test_each_edit_fits_one_place_and_names_a_test():
    for edit in edits():
        source = (ROOT / "src" / "w2blp" / edit["file"]).read_text("utf-8")
        assert source.count(edit["from"]) == 1, edit
        assert (ROOT / edit["test"].partition("::")[0]).exists(), edit
