"""Markdown and LaTeX around the same mathematics. Users' text stays text in both."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Protocol

LATEX_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "#%&_{}"}
    | {
        "\\": r"\textbackslash{}",
        "$": r"\textdollar{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "]": "{]}",
        "`": "'",
    }
)
MARKDOWN_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def latex_text(text: str) -> str:
    return printable(text).translate(LATEX_ESCAPES)


class Markup(Protocol):
    def text(self, text: str) -> str: ...
    def inline(self, formula: str) -> str: ...
    def display(self, formula: str) -> str: ...
    def heading(self, level: int, title: str) -> str: ...
    def bullets(self, items: Sequence[str]) -> str: ...
    def document(self, parts: Sequence[str]) -> str: ...


class Markdown:
    def text(self, text: str) -> str:
        return re.sub(r"[\\`*_\[\]$#|~]|^[-+=]", r"\\\g<0>", printable(text).strip()).translate(MARKDOWN_ENTITIES)

    def inline(self, formula: str) -> str:
        return f"${formula}$"

    def display(self, formula: str) -> str:
        return f"$$\n{formula}\n$$"

    def heading(self, level: int, title: str) -> str:
        return f"{'#' * (level + 1)} {title}"

    def bullets(self, items: Sequence[str]) -> str:
        return "\n".join(f"- {item}" for item in items)

    def document(self, parts: Sequence[str]) -> str:
        return "\n\n".join(["# Formulation", *parts]) + "\n"


class Latex:
    OPENING = r"""\documentclass{article}
\usepackage{amsmath, amssymb, iftex}
\usepackage[margin=2cm]{geometry}
\ifPDFTeX\usepackage[T1]{fontenc}\fi
\setlength{\parindent}{0pt}
\begin{document}"""

    def text(self, text: str) -> str:
        return latex_text(text)

    def inline(self, formula: str) -> str:
        return f"${formula}$"

    def display(self, formula: str) -> str:
        return f"\\[\n{formula}\n\\]"

    def heading(self, level: int, title: str) -> str:
        return f"\\{'sub' * (level - 1)}section*{{{title}}}"

    def bullets(self, items: Sequence[str]) -> str:
        return "\n".join([r"\begin{itemize}", *(rf"\item {item}" for item in items), r"\end{itemize}"])

    def document(self, parts: Sequence[str]) -> str:
        return "\n\n".join([self.OPENING, *parts, r"\end{document}"]) + "\n"
