"""Read any supported file as sheets. The content decides the format, and never the name."""

import io
import marshal
import re
import subprocess
import sys
import zipfile
from pathlib import Path

from cfst.errors import CfstError, suggest
from cfst.ingest.datasets import SourceFile
from cfst.ingest.mapping import Mapping
from cfst.ingest.messages import Remarks, list_first
from cfst.ingest.readers import size_limits
from cfst.ingest.readers.encoding import declared_encoding, decode
from cfst.ingest.readers.printed_tables import resolve_superscripts
from cfst.ingest.readers.sheets import Sheet
from cfst.ingest.readers.text_reader import is_delimited, read_text

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PASTE = "copy the table, paste it into a text file or a spreadsheet, and import that"
_AS_CSV = "Save the table as CSV, and import that."
_AS_DOCX = f"Save it as docx, or {_PASTE}."
# How a file that cannot be read begins, what it is, and the cure.
_OTHER_FORMATS = [
    (rb"\s*%PDF-", "a PDF", f"Its table can be pasted: {_PASTE}."),
    (rb"\{\\rtf", "an RTF document", _AS_DOCX),
    (rb"PK.{28}mimetypeapplication/vnd.oasis.opendocument.text", "an odt document", _AS_DOCX),
    (rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\x00", "a picture", "Type its table into a spreadsheet."),
    (rb"MIME-Version:", "a web archive", "Save it as a web page (HTML), or as xlsx."),
    (rb".{0,5}<\?xml.{0,400}<(?:\w+:)?Workbook\b", "an XML spreadsheet", "Save it as xlsx."),
]
_WORD_STREAM = "WordDocument\0".encode("utf-16-le")
_HTML = re.compile(r"\s*<(?:[!?]|(?:html|head|body|meta|style|table|div|p|h\d|figure)[\s>-])", re.I)
_HTML_TABLE = re.compile(r"^[ \t]*<(?:table|html)[\s>]", re.I | re.M)
_LATEX = re.compile(r"^[^,;\n\"]*\\begin ?\{(?:\w*[tT]abular[xy*]?|longtable|\w*tblr)\}", re.M)
_MARKDOWN_RULE = re.compile(r"^[ >]*\|? *:?-+:? *(?:\| *:?-+:? *)+\|? *\r?$", re.M)


_SECONDS = 600
# These values are copied from excel_reader.py, because importing that module may fail.
_STARTED, _OUT_OF_MEMORY = b"cfst reader started\n", 3
_STOPPED = (-1, -2, -9, -15)  # by a signal from outside: hang-up, interrupt, kill or terminate


def read_sheets(file: SourceFile, mapping: Mapping, remarks: Remarks) -> list[Sheet]:
    """Return the sheets of a file, or those of them that the mapping names."""
    name = file.location.name
    sheets = _read(name, file, mapping, remarks)
    names = [sheet.name for sheet in sheets]
    if any(names):
        for wanted in mapping.sheets:
            if wanted not in names:
                raise CfstError(f"{name} has no sheet '{wanted}'. {suggest(str(wanted), names)}")
        sheets = [sheet for sheet in sheets if sheet.name in (mapping.sheets or names)]
    for sheet in sheets:
        if sheet.has_raised and (
            cells := resolve_superscripts(sheet, {*mapping.columns, *mapping.units})
        ):
            where = f"sheet {sheet.name}, " if len(sheets) > 1 else ""
            remarks.assumptions.append(
                f"Raised footnote marks were dropped: {where}{list_first(cells)}."
            )
    return sheets


def _read(name: str, file: SourceFile, mapping: Mapping, remarks: Remarks) -> list[Sheet]:
    content = file.content
    for start, kind, cure in _OTHER_FORMATS:
        if re.match(start, content[:1000], re.S):
            raise CfstError(f"{name} is {kind}, which cfst does not read. {cure}")
    if content.startswith(_OLE) and _WORD_STREAM in content and not _has_workbook(content):
        raise CfstError(f"{name} is in Word's old format, which cfst does not read. {_AS_DOCX}")
    if content.startswith(_ZIP):
        try:
            archive = zipfile.ZipFile(io.BytesIO(content))
        except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError) as error:
            raise unreadable_file(name) from error
        size_limits.check_unpacked(name, archive)
        if any(part.startswith("word/") for part in archive.namelist()):
            from cfst.ingest.readers.word_reader import read_word

            return read_word(name, content, archive)
    if content.startswith((_ZIP, _OLE)):
        return read_workbook(name, content, remarks, known=bool(file.dataset))
    text = decode(name, content, mapping.encoding or declared_encoding(content), remarks)
    sheets = [] if is_delimited(text) else _read_markup(name, text)
    return sheets or [read_text(name, text, mapping.delimiter)]


def _has_workbook(content: bytes) -> bool:
    """Return True for a workbook. If it embeds a Word file, its own stream is listed first."""
    return 0 <= content.find("Workbook\0".encode("utf-16-le")) < content.find(_WORD_STREAM)


def _has_latex_rows(text: str) -> bool:
    lines = [line for line in text.split("\n") if re.search(r"\d", line)]
    return 2 * sum(line.count("&") > 1 and "\\\\" in line for line in lines) > len(lines)


def _read_markup(name: str, text: str) -> list[Sheet]:
    """Read an HTML, LaTeX or Markdown file. Each reader is imported late, as it loads slowly."""
    if "|" in text and _MARKDOWN_RULE.search(text):
        from cfst.ingest.readers.markdown_reader import read_markdown

        if sheets := read_markdown(name, text):
            return sheets
    if "<" in text and (_HTML.match(text) or _HTML_TABLE.search(text)):
        from cfst.ingest.readers.html_reader import read_html

        return read_html(name, text)
    if "\\" in text and (_LATEX.search(text) or _has_latex_rows(text[:20_000])):
        from cfst.ingest.readers.latex_reader import read_latex

        return read_latex(name, text)
    return []


def unreadable_file(name: str) -> CfstError:
    """Return the error for a workbook or Word file that its reader could not parse."""
    return CfstError(
        f"{name} cannot be read as a workbook or a Word file: it is damaged, or has a password. "
        "Open it and save the table again, as xlsx or CSV."
    )


def read_workbook(name: str, content: bytes, remarks: Remarks, *, known: bool) -> list[Sheet]:
    """Read a workbook in a child process, because a damaged one can abort the parser.

    A `known` file has a published checksum. It is not damaged, so it is read in this process.
    """
    if known:
        from cfst.ingest.readers.excel_reader import read_cells

        found, warnings = read_cells(content, size_limits.CELLS)
    else:
        found, warnings = _read_in_child(name, content)
    for sheet in found:
        size_limits.check_grid(f"{name}, sheet {sheet['name']},", *sheet.pop("size"))
        if not sheet["rows"]:  # the sheets together are too large
            size_limits.check_cells(name, size_limits.CELLS + 1)
    remarks.warnings += warnings
    return [Sheet(**sheet) for sheet in found]


def _read_in_child(name: str, content: bytes) -> tuple[list[dict], list[str]]:
    """Run the workbook reader. Blame the file only if the reader started and then failed on it."""
    script = Path(__file__).with_name("excel_reader.py")
    command = [sys.executable or "", "-P", str(script), str(size_limits.CELLS)]
    try:
        child = subprocess.run(command, input=content, capture_output=True, timeout=_SECONDS)
    except subprocess.TimeoutExpired as error:
        raise CfstError(f"{name} was not read within {_SECONDS} s. {_AS_CSV}") from error
    except OSError as error:
        raise _reader_did_not_start(name, f"{command[0]}: {error.strerror}") from error
    _, started, answer = child.stdout.partition(_STARTED)
    errors = child.stderr.decode(errors="replace").strip()
    if not started:
        cause = errors.rpartition("\n")[2][:300] or f"it ended with status {child.returncode}"
        raise _reader_did_not_start(name, cause)
    if child.returncode == _OUT_OF_MEMORY or "memory allocation" in errors:
        raise CfstError(
            f"There was not enough memory to read {name}. It may have cells far outside its "
            f"table, or be damaged. {_AS_CSV}"
        )
    if child.returncode in _STOPPED:
        raise CfstError(
            f"The reading of {name} was stopped from outside, perhaps because the computer ran "
            "out of memory. Close other programs, and try again."
        )
    if child.returncode:
        raise unreadable_file(name)
    return marshal.loads(answer)


def _reader_did_not_start(name: str, cause: str) -> CfstError:
    return CfstError(
        f"{name} was not read, because cfst's workbook reader could not start ({cause}). This "
        "says nothing about the file. Reinstall cfst, or save the table as CSV and import that."
    )
