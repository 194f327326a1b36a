"""Noticing that a JSON file is only one page of a longer download."""

import re
from collections.abc import Iterator
from typing import Any

from w2blp.common.errors import InputError, Problem
from w2blp.common.json_paths import member, printable

# Keys are compared in lower case, with no punctuation and no prefix such as "@odata.".
_ABOUT_PAGES = re.compile(r"properties|result|d|meta(data)?|pag(e|es|ing|ination|einfo)|links|view")
_CUT_SHORT = re.compile(r"exceededtransferlimit|has(more|next)(page)?|(is)?truncated")
_TOTAL = re.compile(
    r"total(count|features|records|results|items|elements|rows|size|hits)?"
    r"|(record|result)?count|numbermatched|numfound|nhits"
)
_PAGE_COUNT = re.compile(r"(total|num)pages|pagecount|lastpage")
_OTHER_PAGE = re.compile(r"(next|prev|previous)(page|records)?(link|url|token|cursor)?")


def ensure_whole_download(data: Any, records: int) -> None:
    """Raise InputError if the object around the records says that there are more of them.

    It knows the keys of ArcGIS, OGC API, WFS, CKAN, Opendatasoft, OData and the like.
    """
    links, is_complete = [], False
    for place, name, value in _statements(data, ""):
        number = int(value) if re.fullmatch(r"\d{1,15}", str(value)) else None
        if _CUT_SHORT.fullmatch(name) and value in (True, "true"):
            raise _one_page(place, "it says that the server left records out", records)
        if _PAGE_COUNT.fullmatch(name) and number and number > 1:
            raise _one_page(place, f"it says that there are {number:,} pages", records)
        if _TOTAL.fullmatch(name) and number is not None:
            if number > records:
                raise _one_page(place, f"it says that there are {number:,} records", records)
            # A plain count may be that of this page alone.
            is_complete |= number == records and (name == "totalcount" or "count" not in name)
        elif _OTHER_PAGE.fullmatch(name) and value:
            links.append(place)
    # CKAN links to a next page even after the last record.
    if links and not is_complete:
        raise _one_page(links[0], "it links to another page", records)


def _statements(data: Any, prefix: str) -> Iterator[tuple[str, str, Any]]:
    """Yield the place, the plain name and the value of each key that may describe the download."""
    for key, value in data.items() if isinstance(data, dict) else ():
        name = re.sub("[^a-z]", "", re.split("[.:]", key.lower())[-1])
        if isinstance(value, list):
            if name == "links":
                yield from ((prefix + key, str(member(link, "rel")), True) for link in value)
        elif not isinstance(value, dict) or _OTHER_PAGE.fullmatch(name):
            yield prefix + key, name, member(value, "href") if isinstance(value, dict) else value
        elif _ABOUT_PAGES.fullmatch(name) and prefix.count(".") < 3:
            yield from _statements(value, f"{prefix}{key}.")


def _one_page(place: str, sign: str, records: int) -> InputError:
    message = (
        f"{sign}, so the {records:,} in this file are only one page of a download; export the "
        "whole data set, or join all its pages and delete this key"
    )
    return InputError([Problem(printable(place), message)])
