"""Applies the edit in W2BLP_MUTATION as its module is imported, here and in every subprocess."""

import json
import os
from importlib.machinery import SourceFileLoader
from pathlib import Path

EDIT = json.loads(os.environ["W2BLP_MUTATION"])
_get_code = SourceFileLoader.get_code


def get_code(self, name):
    path = Path(self.path)
    if not path.as_posix().endswith(f"w2blp/{EDIT['file']}"):
        return _get_code(self, name)
    return self.source_to_code(path.read_text("utf-8").replace(EDIT["from"], EDIT["to"]), self.path)


SourceFileLoader.get_code = get_code
