"""Two habits of our docstrings, put as the reference needs them."""

import re

import griffe

SHARED_ENTRY = re.compile(r"^\w+(?:, \*{0,2}\w+)+$(?=\n {4}\S)", re.M)
PAGE = re.compile(r"``docs/([\w-]+\.md)``")


class Docstrings(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring:
            # Griffe repeats an entry "a, b" for each name, with the first one's type. A hard space keeps it whole.
            text = SHARED_ENTRY.sub(lambda names: names[0].replace(" ", "\N{NO-BREAK SPACE}"), obj.docstring.value)
            obj.docstring.value = PAGE.sub(r"[`docs/\1`](../\1)", text)
