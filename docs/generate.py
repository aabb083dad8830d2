"""Writes the API page from the docstrings, and the README's picture: generate.py FOLDER"""

import inspect
import re
import sys
from pathlib import Path
from typing import Any

import pcm_opt as po

_INTRODUCTION = """# API

This page is generated from the docstrings, whose examples the tests run. Every name is in `pcm_opt`.
`A` is a `PCM`, nested lists, an array or a DataFrame. Results are frozen. They print as tables, show in
Jupyter, and have `to_dict()`. Failures raise a `PcmOptError`.
"""


def _call(name: str, function: Any) -> str:
    signature = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"]
    return f"{name}{inspect.Signature(bare)}"


def _entry(level: str, name: str, member: Any) -> str:
    parts = [f"{level} {name}"]
    if fields := getattr(member, "__dataclass_fields__", None):
        derived = [
            key
            for key, value in vars(member).items()
            if inspect.isdatadescriptor(value) or hasattr(value, "attrname")
        ]
        parts.append(
            "Attributes: " + ", ".join(f"`{key}`" for key in (*fields, *derived) if key[0] != "_") + "."
        )
    elif not (inspect.isclass(member) and issubclass(member, Exception)):
        parts.append(f"`{_call(name, member)}`")
    parts.append(re.sub(r"(?ms)^(>>> .*)", r"```python\n\1\n```", inspect.getdoc(member) or ""))
    for key in vars(member) if inspect.isclass(member) else ():
        if (
            key[0] != "_"
            and inspect.isroutine(method := getattr(member, key))
            and not hasattr(method, "attrname")
            and method.__doc__
        ):
            parts.append(_entry("####", f"{name}.{key}", method))
    return "\n\n".join(parts)


def api_page() -> str:
    members = {name: getattr(po, name) for name in sorted(po.__all__, key=str.lower)}
    parts = [_INTRODUCTION.strip()]
    for title, belongs in (("Functions", inspect.isfunction), ("Classes", inspect.isclass)):
        parts += [f"## {title}", *(_entry("###", name, x) for name, x in members.items() if belongs(x))]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    (folder / "api.md").write_text(api_page(), encoding="utf-8")
    house = po.read_pcm(Path(__file__).parent.parent / "examples" / "data" / "house.csv")
    po.figures(house)["core"].savefig(folder / "core.png", dpi=80, metadata={"Software": None})
