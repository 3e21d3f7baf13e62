"""Pieces of the Python that reproduces a result."""

from typing import TypeGuard

from webapp.fields import Files, FormValue

FILES_IMPORTS = "import base64\nimport json\n\n"
"""What the `literal` of a list of files needs."""
_MAX_INLINE = 1500
_LINE_LENGTH = 88


def input_file(field: str) -> str:
    """The name under which a text field of the request is offered for download."""
    return f"{field}.input"


def is_inline(text: FormValue) -> TypeGuard[str]:
    """Whether a text field is short enough to stand in the snippet itself."""
    return isinstance(text, str) and len(text) <= _MAX_INLINE


def literal(text: FormValue, field: str) -> str:
    """An expression for a text field: the text itself if short, else the reading of its download."""
    if isinstance(text, Files):
        return f"""[
        faultlab.netlist.SourceFile(file["filename"], base64.b64decode(file["base64"]))
        for file in json.load(open("{input_file(field)}"))
    ]"""
    if not is_inline(text):
        return f'open("{input_file(field)}", "rb").read()'
    needs_escapes = not text.replace("\n", "").isprintable() or "\\" in text or '"' in text
    if "\n" in text and not needs_escapes:
        return f'"""\\\n{text}"""'
    return repr(text)


def call(function: str, *arguments: str, **options: object) -> str:
    """A call, wrapped if long. `arguments` are code; `options` are values, left out when None."""
    parts = [*arguments, *(f"{name}={value!r}" for name, value in options.items() if value is not None)]
    one_line = f"{function}({', '.join(parts)})"
    if len(one_line) <= _LINE_LENGTH - len("result = ") or len(parts) == 1:
        return one_line
    return f"{function}(\n" + "".join(f"    {part},\n" for part in parts) + ")"
