"""The base of all request models, and the field types they share.

Each type takes a JSON value or the text a person would type, so one model serves the API and the form.
"""

import base64
import binascii
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    RootModel,
    TypeAdapter,
    field_validator,
)

from engine import InputError
from engine.netlist import MAX_FILES, SourceFile
from engine.numerals import parse_count, parse_number, parse_probability

_MAX_COUNT = 10**30
_UNNAMED = "upload"


class Model(BaseModel):
    """An immutable JSON object with no unknown fields."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class Upload(Model):
    """A file's exact bytes. Its content decides its format."""

    filename: str = Field(_UNNAMED, max_length=255)
    base64: str

    @field_validator("base64")
    @classmethod
    def _normalise(cls, encoded: str) -> str:
        try:
            return base64.b64encode(base64.b64decode("".join(encoded.split()), validate=True)).decode()
        except (binascii.Error, ValueError):
            raise InputError("The upload is not valid base64.") from None

    @classmethod
    def of(cls, filename: str, data: str | bytes) -> Self:
        """The upload of a file with this name and content."""
        data = data.encode(errors="replace") if isinstance(data, str) else data
        return cls(filename=filename[-255:], base64=base64.b64encode(data).decode())


class Files(RootModel[tuple[str | Upload, ...]]):
    """The files of one design. One that has no name is called by its place: `text 2`."""

    model_config = ConfigDict(frozen=True, json_schema_extra={"minItems": 1, "maxItems": MAX_FILES})

    @classmethod
    def of(cls, files: Iterable[str | Upload]) -> Self:
        """The list of these files."""
        return cls(tuple(files))

    def uploads(self) -> list[Upload]:
        """Each file, under the name that messages use."""
        uploads = (Upload.of("", file) if isinstance(file, str) else file for file in self.root)
        return [
            file.model_copy(update={"filename": f"text {number}"})
            if file.filename in ("", _UNNAMED)
            else file
            for number, file in enumerate(uploads, 1)
        ]


FormValue = str | Upload | Files
FormValues = Mapping[str, FormValue]
"""What a form holds, by field name."""


class Request(Model):
    """What a user asks of one kind of analysis.

    Defaults are left out of the stored form, so a released default must never change.
    """

    reader_revision: ClassVar[int] = 0
    """Raised when the text fields read differently. It counts toward the revision of every kind that reads them."""

    @classmethod
    def from_form(cls, values: FormValues) -> dict[str, Any]:
        """The JSON request that a form spells. Override this where the two differ in shape."""
        return {
            name: value for name, value in values.items() if name in cls.model_fields and not is_blank(value)
        }

    def to_form(self) -> dict[str, FormValue]:
        """The form that spells this request: the inverse of `from_form`."""
        return {name: form_value(value) for name, value in self}


def is_blank(value: FormValue) -> bool:
    """Whether a form field was left empty."""
    return isinstance(value, str) and not value.strip()


def form_value(value: object) -> FormValue:
    """A field's value as a form shows it."""
    match value:
        case None:
            return ""
        case Upload() | Files():
            return value
        case bool():
            return str(int(value))
        case float():
            return re.sub(r"\.0$|(?<=e)\+?0*(?=\d)|(?<=e-)0+", "", repr(value))
        case list() | tuple():
            return "; ".join(str(form_value(item)) for item in value)
        case dict():
            return "; ".join(f"{name} = {form_value(item)}" for name, item in value.items())
    return str(value)


def split_list(value: object) -> object:
    """Typed text as a list. Items are separated by semicolons, line ends, or a comma that is not a decimal mark."""
    if not isinstance(value, str):
        return value
    separator = r"[;\n]|,(?!\d)|(?<!\d)," if "." not in value else r"[;\n,]"
    return [item.strip() for item in re.split(separator, value) if item.strip()]


def content(text: str | Upload) -> str | bytes:
    """A text field as the engine takes it."""
    return text if isinstance(text, str) else base64.b64decode(text.base64)


def design(value: FormValue) -> str | bytes | list[SourceFile]:
    """A `TextOrFiles` field as the engine takes it."""
    if isinstance(value, Files):
        return [SourceFile(file.filename, content(file)) for file in value.uploads()]
    return content(value)


def exact(probability: float | str) -> Fraction:
    """The value of an `ExactProbability`: a number is that double, and text is what it says."""
    return parse_probability(probability) if isinstance(probability, str) else Fraction(probability)


def _text(value: object) -> str | Upload:
    if isinstance(value, str):
        return value.replace("\r\n", "\n")
    if isinstance(value, Upload | dict):
        return Upload.model_validate(value)
    if isinstance(value, Files):
        raise InputError("Give one file here, not several.")
    raise InputError('Give text, or an upload such as {"filename": "c17.bench", "base64": "..."}.')


def _text_or_files(value: object) -> FormValue:
    files = value.root if isinstance(value, Files) else value
    if not isinstance(files, list | tuple):
        return _text(value)
    if not 0 < len(files) <= MAX_FILES:
        raise InputError(f"Give from 1 to {MAX_FILES} files, not {len(files):,}.")
    return Files.of(_TEXTS.validate_python(files))


def _number(value: object) -> float:
    if isinstance(value, str):
        return float(parse_number(value))
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= 1e308:
        raise InputError("Give a finite number.")
    return float(value)


def _count(value: object) -> int:
    if isinstance(value, str):
        value = parse_count(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or value % 1:
        raise InputError("Give a whole number.")
    if abs(value) > _MAX_COUNT:
        raise InputError("This is too large a count for any analysis.")
    return int(value)


def _probability(value: object) -> float:
    number = float(parse_probability(value)) if isinstance(value, str) else _number(value)
    if not 0 <= number <= 1:
        raise InputError(f"A probability lies between 0 and 1, but this is {form_value(number)}.")
    return number


def _exact_probability(value: object) -> float | str:
    number = _probability(value)
    return value.strip() if isinstance(value, str) and exact(value) != Fraction(number) else number


Text = Annotated[str | Upload, PlainValidator(_text, json_schema_input_type=str | Upload)]
_TEXTS = TypeAdapter(list[Text])
TextOrFiles = Annotated[FormValue, PlainValidator(_text_or_files, json_schema_input_type=FormValue)]
"""A text, or the files of one design as a list. Read it with `design`."""
Name = Annotated[str, Field(max_length=1000), AfterValidator(str.strip)]
Number = Annotated[float, BeforeValidator(_number)]
Count = Annotated[int, BeforeValidator(_count)]
Seed = Annotated[Count, Field(ge=0, lt=2**63)]
Probability = Annotated[
    float, BeforeValidator(_probability), Field(json_schema_extra={"minimum": 0, "maximum": 1})
]
ExactProbability = Annotated[
    float | str, PlainValidator(_exact_probability, json_schema_input_type=float | str)
]
"""A probability that stays text when a double would lose its complement. Read it with `exact`."""
Listed = BeforeValidator(split_list)
"""Lets a list field be typed as text: `Annotated[tuple[Number, ...], Listed]`."""
