"""The tables of docs/language.md, from the schema. `python -m tests.language.manual` brings them up to date."""

import re
from pathlib import Path

from lsdsl.language import limits
from lsdsl.language.schema import BLOCKS, FUNCTIONS, LISTS, QUANTITIES

MANUAL = Path(__file__).parents[2] / "docs" / "language.md"
LIMITS = {
    "periods in the horizon": limits.PERIODS,
    "steps of work; a pass of a loop takes about one for each two terms in it": limits.STEPS,
    f"model size: items, resources and ways to get an item, times the periods or {limits.SMALLEST_PART} if that is "
    f"more; {limits.SMALLEST_PART // 4} for each var and constraint, and 1 for each term": limits.SIZE,
    "scenarios, which share the limits on work and size": limits.SCENARIOS,
    "elements of a list": limits.LIST_LENGTH,
    "characters of a joined text": limits.TEXT_LENGTH,
    "levels of nesting": limits.NESTING,
    "levels of `include`": limits.INCLUDE_DEPTH,
    "bytes of a model file": limits.FILE_BYTES,
}


def table(header, rows):
    return "\n".join([f"| {' | '.join(header)} |", "|---" * len(header) + "|", *(f"| {' | '.join(r)} |" for r in rows)])


def section(name):
    if name in ("functions", "lists"):
        entries = FUNCTIONS if name == "functions" else LISTS
        return table([f"built-in {name[:-1]}", "meaning"], [(f"`{key}`", text) for key, text in entries.items()])
    if name == "quantities":
        rows = [(f"`{key}[{spec.subscripts}]`", spec.help) for key, spec in QUANTITIES.items()]
        return table(["plan quantity", "meaning"], rows)
    if name == "limits":
        return table(["what", "at most"], [(what, f"{most:,}") for what, most in LIMITS.items()])
    block = BLOCKS[name]
    rows = [
        (f"`{key}`", spec.takes, spec.help, "required" if spec.required else spec.default)
        for key, spec in block.properties.items()
    ]
    return f"### `{block.form}`\n\n{block.help}\n\n{table(['property', 'takes', 'meaning', 'default'], rows)}"


def refreshed(text):
    def fill(match):
        return f"<!-- schema: {match[1]} -->\n" + "\n\n".join(map(section, match[1].split())) + "\n\n<!-- end -->"

    return re.sub(r"<!-- schema: ([\w ]+) -->.*?<!-- end -->", fill, text, flags=re.DOTALL)


if __name__ == "__main__":
    MANUAL.write_text(refreshed(MANUAL.read_text(encoding="utf-8")), encoding="utf-8")
