"""LaTeX, rewritten in the plain signs that the tokens are made of. Every line keeps its number."""

import re
import unicodedata

from engine.errors import InputError
from engine.netlist.draft import MAX_NESTING, Draft
from engine.wording import did_you_mean, quoted

_SPELLINGS = {
    "·": "cdot cdotp centerdot bullet times ast & And",
    "∧": "land wedge cap",
    "∨": "lor vee cup",
    "⊕": "oplus bigoplus veebar xor",
    "⊙": "odot bigodot",
    "¬": "lnot neg sim",
    "↑": "uparrow barwedge",
    "↓": "downarrow",
    "→": "to rightarrow Rightarrow longrightarrow implies",
    "↔": "leftrightarrow Leftrightarrow longleftrightarrow iff",
    "≡": "equiv",
    "≠": "neq ne",
    "=": "coloneqq triangleq",
    "'": "prime",
    "Σ": "sum Sigma varSigma",
    "Π": "prod Pi varPi",
    "…": "dots ldots cdots",
    "1": "top",
    "0": "bot",
    "(": "{ lparen lbrack lbrace",
    ")": "} rparen rbrack rbrace",
    "|": "vert",
    "_": "_",
    "#": "#",
    " ": ", ; : > space thinspace enspace quad qquad therefore ( ) [ ]",
    "": "! left right big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr limits nolimits displaystyle textstyle "
    "nonumber notag rm bf it tt sf small large Large centering",
}
_SIGNS = {name: sign for sign, names in _SPELLINGS.items() for name in names.split()} | {" ": " ", "\n": "\n"}
_BARS = frozenset("overline bar widebar overbar ol".split())
_STYLES = frozenset(
    "text textrm textit textbf texttt textsf textup textnormal emph mbox mathrm mathit mathbf mathsf mathtt mathcal "
    "mathbin mathop boldsymbol bm operatorname ensuremath boxed underline".split()
)
_BRACES = frozenset({"underbrace", "overbrace"})
_UNSEEN = frozenset("label tag color textcolor cellcolor hspace phantom".split())
_COMMANDS = (*_SIGNS, *_BARS, *_STYLES)

# The backslash of /\ and \/ begins no command, and a $ after a name is ABEL's XOR.
_IS_LATEX = re.compile(r"(?<!/)\\[A-Za-z(\[\\,;]|(?:^|=)[ \t]*+\$++[^$]++\$|\^\{'", re.MULTILINE)
_PIECE = re.compile(r"\\(?:[A-Za-z]++\*?|.)|.", re.DOTALL)
_COMMENT = re.compile(r"(?<!\\)%.*+")
_ENVIRONMENT = re.compile(
    r"\\begin\{(?:array|alignat\*?|alignedat)\}\{[^{}\n]*+\}|\\(?:begin|end)\{[A-Za-z]++\*?\}"
)
_REASON = re.compile(r"(?:& *+&?|\\q?quad) *+\(?\\text\w*+\{[^{}\n]*+\}\)?(?= *+(?:\\\\|\$|$))", re.MULTILINE)
_NEXT_EQUATION = re.compile(r"[,;]? *+\\q?quad(?= *+[A-Za-z\\][^=\n+·]{0,40}=)|\$ *+(?:,|and\b) *+\$")
_ROW_END = re.compile(r"\\\\\*?(?:\[[0-9.]++[a-z]{2}\])?|\\newline\b")
_INFIX = "+·∧∨⊕⊙="
_NAME = re.compile(r"[^\W\d](?:_\w++|[0-9]*+)'*+")
_TIDYING = (
    (re.compile(r"& *+= *+&?|= *+(?:\(\))?&"), "="),
    (re.compile(rf"^ *+&++|&(?= *+[{_INFIX}])", re.MULTILINE), " "),
    (re.compile(rf"(?<=[{_INFIX}]) *+;|;(?=[\s&]{{0,200}}[{_INFIX}])"), " "),
    (re.compile(r" ?[.,](?= *+(?:;|\s*+\Z|\n[^=\n]++=))"), ""),
    (re.compile(r"(^|;) *+\(([^\W\d]\w*+(?:\([\w, ]*+\))?)\)'(?= *+=)", re.MULTILINE), r"\1~\2"),
)


def is_latex(text: str) -> bool:
    """Whether a text without comments has a command or a formula's delimiters."""
    return ("\\" in text or "$" in text or "^{" in text) and _IS_LATEX.search(text) is not None


def without_latex(text: str, draft: Draft, first_line: int = 1) -> str:
    r"""The formulas in plain signs.

    >>> without_latex(r"$\bar{x}_1 \cdot \overline{y + z}$", Draft()).split()
    ["x_1'", '·', '(y', '+', "z)'"]
    """
    text = re.sub(r"\$`([^`$]*+)`\$", r"$\1$", _COMMENT.sub("", text))  # GitHub's delimiters are no primes
    text = re.sub(r"[ \t]++", " ", text)
    is_aligned = re.search(r"\\begin\{|&[ \t]*+=|=[ \t]*+&", text)
    text = _ROW_END.sub(";", _NEXT_EQUATION.sub(";", _ENVIRONMENT.sub(" ", _REASON.sub("", text))))
    text = _Formula(text, draft, first_line).rest()
    for pattern, replacement in _TIDYING:
        text = pattern.sub(replacement, text)
    # What is left of a column's edge must not pass for AND.
    return text.replace("&", ";") if is_aligned else text


class _Formula:
    """A recursive descent over commands and groups."""

    def __init__(self, text: str, draft: Draft, first_line: int) -> None:
        self._pieces: list[str] = _PIECE.findall(text)[::-1]
        self._draft = draft
        self._line = first_line

    def rest(self, depth: int = 0) -> str:
        """Up to the end of the text, or of the group if `depth` says that one is open."""
        written: list[str] = []
        line = self._line
        while self._pieces:
            if depth and self._accept("}"):
                return "".join(written)
            piece = self._next(depth)
            # AB(C + D)' could be a call of AB.
            if (
                piece.startswith("(")
                and piece.endswith(")'")
                and re.search(r"\w\w *$", "".join(written[-4:]))
            ):
                piece = f" ~{piece[:-1]}"
            written.append(piece)
        if depth:
            raise InputError("A '{' is never closed.", line=line)
        return "".join(written)

    def _accept(self, piece: str) -> bool:
        found = self._pieces[-1:] == [piece]
        del self._pieces[len(self._pieces) - found :]
        return found

    def _next(self, depth: int) -> str:
        if depth > MAX_NESTING // 2:
            raise InputError("This formula nests too deeply. Split it into equations.", line=self._line)
        piece = self._pieces.pop()
        self._line += piece.endswith("\n")
        if piece[0] == "\\":
            return self._command(piece[1:].removesuffix("*"), depth)
        if piece == "{":
            return _grouped(self.rest(depth + 1))
        if piece == "_":
            index = "".join(self._argument(piece, depth).split(" "))
            return f"_{index}" if index.isalnum() or self._is_successor(index) else f"_{{{index}}}"
        if piece == "^":
            return self._superscript(self._argument(piece, depth).replace(" ", ""))
        if piece == "~":
            return self._tilde()
        return " " if piece == "$" else piece

    def _is_successor(self, index: str) -> bool:
        """Whether this is the i+1 of a left side."""
        return re.fullmatch(r"[ntik]\+1", index) is not None and self._ends_left_side()

    def _ends_left_side(self) -> bool:
        return re.match(r"[ &]*+=|[\s$]*+\Z", "".join(self._pieces[:-20:-1])) is not None

    def _argument(self, owner: str, depth: int) -> str:
        while self._accept(" "):
            pass
        if not self._pieces or self._pieces[-1] in ("}", "\n"):
            raise InputError(f"Something is missing after {quoted(owner)}.", line=self._line)
        return self.rest(depth + 1) if self._accept("{") else self._next(depth + 1)

    def _command(self, name: str, depth: int) -> str:
        if name in ("left", "right"):
            self._accept(".")
        if name in _SIGNS:
            return _SIGNS[name]
        if name in _BARS:
            return self._inverse(self._argument(f"\\{name}", depth).strip(" "), depth)
        if name in _STYLES:
            return self._argument(f"\\{name}", depth)
        if name in _BRACES:
            braced = self._argument(f"\\{name}", depth)
            if self._accept("_") or self._accept("^"):
                self._argument(f"\\{name}", depth)
            return braced
        if name in _UNSEEN:
            unseen = self._argument(f"\\{name}", depth)
            return "\n" * unseen.count("\n") + (
                self._argument(f"\\{name}", depth) if name == "textcolor" else ""
            )
        try:
            case = "CAPITAL" if name[:1].isupper() else "SMALL"
            return unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")
        except KeyError:
            hint = did_you_mean(f"\\{name}", (f"\\{each}" for each in _COMMANDS))
            command = quoted(f"\\{name}")
            raise InputError(f"{command} is not a LaTeX command for logic.{hint}", line=self._line) from None

    def _inverse(self, barred: str, depth: int) -> str:
        if barred == "⊕":
            return "⊙"
        if self._pieces[-1:] == ["_"]:
            barred += self._next(depth + 1)
        return f"{barred}'" if _NAME.fullmatch(barred) else f"({barred})'"

    def _superscript(self, raised: str) -> str:
        if raised and not raised.strip("'"):
            return raised
        if raised in ("c", "C"):
            return "'"
        if raised in ("n", "t"):
            return ""
        if raised in ("+", "*", "n+1", "t+1") and self._ends_left_side():
            return "+"
        message = rf"In LaTeX, ^ raises {quoted(raised)}, which means nothing in logic. For XOR write \oplus."
        raise InputError(message, line=self._line)

    def _tilde(self) -> str:
        following = self._pieces[-1] if self._pieces else " "
        if following in " \n~$}+=" or _SIGNS.get(following[1:], "(") in _INFIX:
            return " "
        doubt = r"'~' was read as NOT, though in LaTeX it is a space; write \lnot or \, to be sure."
        return "~" if self._draft.choose("tilde", doubt, self._line) == "not" else " "


def _grouped(inside: str) -> str:
    """Braces are not printed, but whoever puts a sum in them means it as one term."""
    is_one_term = re.fullmatch(rf"[\w' ]*+|[{_INFIX}]|\([^()]*+\)'*+", inside)
    return inside if is_one_term else f"({inside})"
