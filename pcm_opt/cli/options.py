"""The commands and their options. An option that is not given keeps the API's own default."""

import argparse
from typing import Any, NoReturn

from pcm_opt import __version__, thresholds
from pcm_opt.arguments import ENGINES
from pcm_opt.display import printable
from pcm_opt.io.models import MODEL_FORMATS, MODELS
from pcm_opt.io.output import FORMATS
from pcm_opt.notation import parse_number
from pcm_opt.search.measure import INDICES
from pcm_opt.search.space import SCALES


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {printable(message)}. See {self.prog} --help.\n")


def number(text: str) -> float:
    if (value := parse_number(text)) is None:
        raise ValueError
    return value


def _flag(text: str) -> dict[str, Any]:
    return {"action": "store_true", "help": text}


def _value(kind: Any, name: str, text: str, **more: Any) -> dict[str, Any]:
    return {"type": kind, "metavar": name, "help": text, **more}


def _choice(choices: Any, text: str) -> dict[str, Any]:
    return {"choices": list(choices), "help": text}


_OPTIONS: dict[str, dict[str, Any]] = {
    "index": _choice(INDICES, "the inconsistency index (default: entropy, which is I_H)"),
    "scale": _choice(
        SCALES, "saaty allows 1/9 ... 9 only (default: continuous to complete, saaty to revise)"
    ),
    "bounds": _value(
        str,
        "RANGE",
        "LOW..HIGH or LOW HIGH for all new values; to complete, also FIRST SECOND LOW..HIGH, once for each "
        "pair",
        nargs="+",
        action="append",
    ),
    "target": _value(number, "VALUE", "the index to reach (default: its threshold)"),
    "max-changes": _value(
        int, "K", "at most K changes; with no target, lower the index as far as they allow"
    ),
    "minimize": _choice(
        ("changes", "distance"), "the fewest changes (default), or the least total log change"
    ),
    "locked": _value(
        str, "ITEM", "two items whose judgment stays; repeat for more", nargs=2, action="append"
    ),
    "keep-direction": _flag("never reverse a stated preference"),
    "tradeoff": _value(int, "K", "also show the lowest index with 0 to K changes", nargs="?", const=True),
    "compare": _flag("complete by every index, side by side"),
    "engine": _choice(ENGINES, "what solves it (default: auto, which is sinkhorn)"),
    "solver": _value(str, "NAME", "the solver under cvxpy or pyomo"),
    "time-limit": _value(number, "SECONDS", "the time for a proof, or for each mixed-integer model"),
    "verify": _flag("check the answer with CVXPY, Pyomo and Sinkhorn"),
    "alpha": _value(number, "VALUE", "the weight of entropy; 0 is the LP"),
    "tol": _value(number, "VALUE", "the tolerance (default: 1e-6 to verify, 1e-9 to solve)"),
    "random-index": _choice(thresholds.TABLES, f"the table behind CR (default: {thresholds.DEFAULT_TABLE})"),
    "signed": _choice(("left", "right"), "the item that a negative number favours, on the signed scale"),
    "respondent-weights": _value(str, "COLUMN", "the column that weights the respondents"),
    "revise": _flag("revise each respondent whose I_H is above its threshold"),
    "model": _choice(MODELS, "default: a tableau's LP; a matrix's E-OT, or its completion if it has gaps"),
    "kind": _choice(
        ("pcm", "transport"), "what the file holds (default: transport if it names supply or demand)"
    ),
    "size": _value(int, "N", "the order of the matrices that are compared (default: 5)"),
    "count": _value(int, "COUNT", "matrices of each size (default: 10000)"),
    "noise": _value(number, "SIGMA", "the lognormal noise on each judgment (default: 0.43)"),
    "seed": _value(int, "SEED", "default: 0"),
    "sweep-sizes": _value(
        int, "N", "the orders for which sweeps are counted (default: 4 5 6 7 8)", nargs="+"
    ),
    "solver-sample": _value(int, "COUNT", "matrices also solved by CVXPY and Pyomo (default: 20)"),
    "decimal": _choice((".", ","), "a tableau's decimal sign, where 1,250 could be read either way"),
    "sheet": _value(str, "SHEET", "a workbook's sheet, by name or by number from 1"),
    "grid": _value(int, "NUMBER", "which of the file's tables to read (default: 1)"),
    "list": _flag("list the file's tables, and stop"),
    "encoding": _value(str, "NAME", "a text file's encoding, such as cp1250 (default: detected)"),
    "json": _flag("print the result as JSON, and nothing else"),
}
_READING = "sheet grid list encoding"
_REVISING = "index scale bounds target max-changes minimize locked keep-direction random-index"
_SEARCHING = "engine solver time-limit verify"
COMMANDS = {
    "analyze": (
        "Weights, inconsistency, the verdict and the judgments most at fault",
        f"random-index {_READING}",
    ),
    "complete": (
        "Fill missing judgments so that inconsistency is least",
        f"index scale bounds compare random-index {_SEARCHING} {_READING}",
    ),
    "revise": (
        "The fewest, smallest changes that make judgments acceptable",
        f"{_REVISING} tradeoff {_SEARCHING} {_READING}",
    ),
    "verify": (
        "Solve a matrix's or a tableau's E-OT by CVXPY, Pyomo and Sinkhorn",
        f"alpha tol kind decimal {_READING}",
    ),
    "transport": (
        "Solve a transport tableau: the LP, or E-OT",
        f"alpha tol engine solver verify decimal {_READING}",
    ),
    "survey": (
        "Score each respondent, and aggregate the group",
        f"signed respondent-weights revise random-index {_READING}",
    ),
    "export": ("Write a model as LP, MPS or NL", f"model alpha {_REVISING} kind decimal {_READING}"),
    "study": ("Reproduce the paper's numerical study", "size count noise seed sweep-sizes solver-sample"),
}


def parser() -> argparse.ArgumentParser:
    # No abbreviations: a later option could make one ambiguous, and so break a script.
    top = _Parser(
        prog="pcm-opt", description="Pairwise comparison matrices and optimal transport.", allow_abbrev=False
    )
    top.add_argument("--version", action="version", version=f"pcm-opt {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (summary, options) in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary}.",
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,
        )
        if name != "study":
            command.add_argument("file", help="CSV, TSV, text, xlsx or JSON; - is standard input")
        formats = ", ".join(MODEL_FORMATS if name == "export" else FORMATS)
        command.add_argument(
            "-o", "--output", action="append", metavar="FILE", help=f"write {formats}; repeat for more"
        )
        for option in (*options.split(), "json"):
            spellings = dict.fromkeys((f"--{option}", f"--{option.replace('-', '_')}"))
            command.add_argument(*spellings, **_OPTIONS[option])
    return top
