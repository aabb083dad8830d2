"""What each command reads, calls and writes."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

import pcm_opt as po
from pcm_opt.display import FORMAT_VERSION, printable
from pcm_opt.errors import InputError
from pcm_opt.io.files import read_bytes
from pcm_opt.io.models import MODEL_FORMATS
from pcm_opt.io.output import FORMATS, checked_output, json_text
from pcm_opt.io.source import Source, parse_source
from pcm_opt.io.tableaus import names_amounts
from pcm_opt.notation import label_key

_READERS: dict[str, Any] = {"pcm": po.read_pcm, "transport": po.read_transport, "survey": po.read_survey}
_JOBS: dict[str, Any] = {
    "analyze": po.analyze,
    "complete": po.complete,
    "revise": po.revise,
    "verify": po.verify,
    "transport": po.solve_transport,
    "survey": po.analyze_survey,
}
# What a command reads, if not a matrix. None leaves it to the file.
_KINDS = {"transport": "transport", "survey": "survey", "verify": None, "export": None}
_STUDY_PICTURE = "study.png"


def _tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def _taken(options: dict[str, Any], names: str) -> dict[str, Any]:
    return {name: options.pop(name) for name in names.split() if name in options}


def _item(pcm: po.PCM, name: str) -> str:
    """A label; or, where no item has that label, a number that counts from 1."""
    numbered = {str(number): label for number, label in enumerate(pcm.labels, 1)}
    return name if label_key(name) in map(label_key, pcm.labels) else numbered.get(name, name)


def _bounds(pcm: po.PCM, groups: list[list[str]]) -> Any:
    common = [words[0] if len(words) == 1 else words for words in groups if len(words) < 3]
    by_pair = {
        (_item(pcm, words[0]), _item(pcm, words[1])): words[2] if len(words) == 3 else words[2:]
        for words in groups
        if len(words) > 2
    }
    if len(common) + bool(by_pair) > 1:
        raise InputError("Give --bounds once for all new values, or once for each pair, but not both.")
    return by_pair or common[0]


def _print(text: str, data: dict[str, Any], as_json: bool) -> int:
    print(json.dumps({"version": FORMAT_VERSION, **data}) if as_json else text)
    return 0


def _study(options: dict[str, Any], outputs: list[str], as_json: bool) -> int:
    if not outputs and not as_json:
        # Nobody chose this name, so it must not take the place of a file that has it.
        names = (_STUDY_PICTURE.replace(".", f"-{k}." if k > 1 else ".") for k in range(1, sys.maxsize))
        outputs = [next(name for name in names if not Path(name).exists())]
    return _deliver(po.study(**options), None, outputs, as_json)


def _deliver(result: Any, verification: po.Verification | None, outputs: list[str], as_json: bool) -> int:
    for output in outputs:
        po.write(result, output, verification=verification)
        _tell(f"Wrote {output}")
    if as_json:
        print(json_text(result, verification))
    else:
        print(result, *([] if verification is None else [verification]), sep="\n\n")
    verdict = result if isinstance(result, po.Verification) else verification
    return int(verdict is not None and not verdict.ok)


def _kind(command: str, source: Source, options: dict[str, Any]) -> str:
    kind: str | None = options.pop("kind", _KINDS.get(command, "pcm"))
    if kind is None:
        kind = "transport" if "decimal" in options or names_amounts(source) else "pcm"
    if kind != "transport" and "decimal" in options:
        raise InputError("--decimal is for tableaus. A judgment takes either decimal sign.")
    return kind


def run(arguments: argparse.Namespace) -> int:
    options = vars(arguments)
    command, outputs, as_json = options.pop("command"), options.pop("output", []), options.pop("json", False)
    data, path = (b"", None) if command == "study" else read_bytes(options.pop("file"))
    for output in outputs:
        checked_output(output, path, MODEL_FORMATS if command == "export" else FORMATS)
    if command == "study":
        return _study(options, outputs, as_json)
    source = parse_source(data, path, options.pop("sheet", None), options.pop("encoding", None))
    kind = _kind(command, source, options)
    if options.pop("list", False):
        grids = po.list_grids(source, kind)
        lines = [printable(f"{number}: {where}") for number, where in grids.items()]
        return _print("\n".join(lines) or "Found none.", {"kind": "grids", "grids": grids}, as_json)

    subject = _READERS[kind](source, **_taken(options, "grid decimal signed respondent_weights"))
    for notice in subject.notices:
        _tell(f"Note: {notice}")
    if "bounds" in options and kind == "pcm":
        options["bounds"] = _bounds(subject, options["bounds"])
    if "locked" in options and kind == "pcm":
        options["locked"] = [
            (_item(subject, first), _item(subject, second)) for first, second in options["locked"]
        ]
    if command == "export":
        if not outputs:
            raise InputError("Name the model's file with -o, such as -o model.lp or -o model.nl.")
        files = [str(written) for output in outputs for written in po.export(subject, output, **options)]
        return _print(printable(f"Wrote {', '.join(files)}"), {"kind": "export", "files": files}, as_json)

    job, verifies = _JOBS[command], options.pop("verify", False)
    if options.pop("compare", False):
        if verifies or "index" in options:
            raise InputError("--compare uses every index, and takes neither --index nor --verify.")
        job = po.compare_completions
    result = job(
        subject, **options, **({"progress": True} if command in ("complete", "revise", "survey") else {})
    )
    limit = {"time_limit": options["time_limit"]} if options.get("time_limit") else {}
    return _deliver(result, po.verify(result, **limit) if verifies else None, outputs, as_json)
