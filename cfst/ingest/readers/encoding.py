"""Decode bytes as text, and find their code page if they are not UTF-8."""

import codecs
import contextlib
import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from cfst.errors import CfstError
from cfst.files import marked_encoding
from cfst.ingest.messages import Remarks, list_first, mapping_advice, quoted

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
# A control character before a digit may stand for a minus or a times sign, so it is not dropped.
_LOST_SIGN = re.compile(rf"{_CONTROL.pattern}+(?= ?\d)|(?<=\d){_CONTROL.pattern}+(?=\.\d)")
_MOST_CONTROL = 0.06  # share of all characters; random bytes have 0.08
_DECLARED = re.compile(
    rb"\s*<.*?(?:<meta[^>]*charset|\?xml[^>]*encoding)=[\"']?([\w-]+)", re.I | re.S
)
_SUPERSETS = {"iso8859-1": "cp1252", "gb2312": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949"}
_ADVICE = f'Save it as "CSV UTF-8", or {mapping_advice("", "encoding", "...")}.'


_SIGNS = set("°²³×µ–—‘’“”±·´№«»\xa0†‡§…")
_WORD = re.compile(r"[^\W\d_²³µ]+|[^\x00-\x7f]")
_RUSSIAN = re.compile(r"[А-ЯЁІЇЄ]?[а-яёіїє]+|[А-ЯЁ]+|[МГк]Па|кН|кНм")
_GREEK = re.compile(r"(?=.*[άέήίόύώΆ-Ώ])[Ά-Ω]?[ά-ρσ-ώ]*[αάεέηήιίοόυύωώνς]")
# The letters beyond ASCII of each language. A word keeps to one language.
_WESTERN = ("äöüß", "àâçéèêëîïôùûœ", "áéíóúñü", "áâãàçéêíóôõú", "àèéìòù", "æøåé", "åäöé", "šž")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľĺňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
_TURKISH = ("çğıöşüâi̇",)
_BALTIC = ("ąčęėįšųūž", "āčēģīķļņšūž")
_MISSPELT = re.compile(
    r"ń[aeiouy]|ñ(?![aeiouáéíóú])|[^aeiouyáéíě][čř][^aeiouyáéíěů]|è[aeiouy]|[aeiou][øæ]|iæ"
    r"|ă[oe]|ę[aeiouy]|ê[dk]|^ý|ý[lnrz]|^.ź"
)
_COMMON_HANGUL = set(
    "가각간강개거건결경계고공관광교구국권규근기길김께나남내년노능다단대도동두등라량력로료류름리"
    "마명모무문미민바박반발방배백번변병보복본부분비사상서석선설성소속손송수순승시식신실심아안압"
    "양언에연열영예오외용우욱원유윤은응의이인일임자장재전정제조종주준중지직진차창철체최축충콘크"
    "태트파편평표하한합항해험혁현형호홍화환황효훈희"
)


class CodePageGuess(NamedTuple):
    """A code page that can decode a file, with the words that it gives."""

    codec: str
    name: str
    score: float  # about 1 if every word is likely
    words: list[str]


def declared_encoding(content: bytes) -> str:
    """Return the code page that a web page names, unless its text is really UTF-8."""
    if found := _DECLARED.match(content[:4000]):
        with contextlib.suppress(LookupError, UnicodeError):
            codec = codecs.lookup(found[1].decode()).name
            codec = _SUPERSETS.get(codec, codec)
            if not _mostly_utf8(content) and "<" in content.decode(codec):
                return codec
    return ""


def decode(name: str, content: bytes, encoding: str, remarks: Remarks) -> str:
    """Return the text of a file. `encoding` is the one that the user gave, if any."""
    codec = marked_encoding(content) or encoding
    try:
        text = content.decode(codec or "utf-8")
    except UnicodeError as error:
        if codec or _mostly_utf8(content):
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise CfstError(
                f"{name}, line {line}: the text is not valid {codec or 'utf-8'}, so the file is "
                f"damaged or mixes encodings. {_ADVICE}"
            ) from error
        text = _from_code_page(name, content, remarks)
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if _CONTROL.search(text):
        text = _without_control_characters(name, text, remarks)
    return unicodedata.normalize("NFC", text)  # so that a name typed on a Mac is the same name


def _without_control_characters(name: str, text: str, remarks: Remarks) -> str:
    """Remove the control characters that copying from a PDF leaves. Refuse binary data."""
    lines = [n for n, line in enumerate(text.split("\n"), 1) if _CONTROL.search(line)]
    count = len(_CONTROL.findall(text))
    if (count > 2 and count > _MOST_CONTROL * len(text)) or "\0\0" in text:
        raise CfstError(
            f"{name}, line {lines[0]}: binary data, so the file is damaged or is not a table. "
            "Save it as CSV, tab-separated text, xlsx or docx."
        )
    places = list_first(list(map(str, lines)))
    remarks.assumptions.append(f"Control characters were ignored on these lines: {places}.")
    return _CONTROL.sub("", _LOST_SIGN.sub("\ufffd", text))


def _mostly_utf8(content: bytes) -> bool:
    text = content.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken > 3 * broken


def _from_code_page(name: str, content: bytes, remarks: Remarks) -> str:
    ranked = rank_code_pages(content)
    if not ranked:
        raise CfstError(f"{name} is not a table, or is in an encoding that cfst lacks. {_ADVICE}")
    best, *others = ranked
    rival = next((other for other in others if other.words != best.words), None)
    if best.score < 0.6:
        remarks.warnings.append(f"The encoding is unclear; {best.name} was used. {_ADVICE}")
    elif rival and rival.score > best.score - 0.095:
        pairs = zip(best.words, rival.words, strict=False)
        ours, theirs = next((pair for pair in pairs if pair[0] != pair[1]), ("", ""))
        remarks.warnings.append(
            f"The encoding is unclear; {best.name} was used, which gives {quoted(ours)}. If that "
            f"should be {quoted(theirs)}, {mapping_advice('', 'encoding', rival.codec)}."
        )
    else:
        remarks.assumptions.append(f"The text is not UTF-8; it was read as {best.name}.")
    return content.decode(best.codec)


def _latin(*alphabets: str) -> Callable[[str], float]:
    def likelihood(word: str) -> float:
        foreign = [char for char in word.lower() if not char.isascii()]
        if word in ("Ø", "ø", "à"):
            return float("æøåé" in alphabets)
        capital_inside = not word.isupper() and any(c.isupper() for c in word[1:] if c > "z")
        if 3 * len(foreign) > 2 * len(word) or capital_inside:
            return 0.0
        if not any(set(foreign) <= set(alphabet) for alphabet in alphabets):
            return 0.3
        return 0.5 if _MISSPELT.search(word.lower()) else 1.0

    return likelihood


def _russian(word: str) -> float:
    return (0.92 if word.isupper() else 1.0) if _RUSSIAN.fullmatch(word) else 0.0


def _greek(word: str) -> float:
    return 1.05 if _GREEK.fullmatch(word) else 0.7 * bool(re.fullmatch(r"[α-ωΔΦ][a-z]*", word))


def _by_character(codec: str, likelihood: Callable[[bytes], float]) -> Callable[[str], float]:
    def mean(word: str) -> float:
        codes = [char.encode(codec, "ignore") for char in word if not char.isascii()]
        total = sum(likelihood(code) for code in codes if len(code) == 2)
        # An accented letter or a sign makes one character with the plain letter after it.
        doubtful = len(codes) == 1 and codes[0][1:].isalpha()
        return total / len(codes) * (0.5 if doubtful else 1)

    return mean


# Each East Asian standard puts its signs and everyday characters first.
_chinese = _by_character("gb2312", lambda code: 1.0 if code < b"\xd8" else 0.2)
_japanese = _by_character("cp932", lambda code: 1.0 if code < b"\x98\x73" else 0.1)
_big5 = _by_character("cp950", lambda code: (code < b"\xc6\x7f") * (1.3 if code[1] < 128 else 0.85))
_korean = _by_character("cp949", lambda code: 0.4 + 0.9 * (code.decode("cp949") in _COMMON_HANGUL))

# For each codec: its name, its prior likelihood, and the likelihood of a word in it.
_CODE_PAGES: dict[str, tuple[str, float, Callable[[str], float]]] = {
    "cp1252": ("Windows-1252", 1, _latin(*_WESTERN)),
    "cp1251": ("Windows-1251", 1, _russian),
    "gb18030": ("GB18030", 1, _chinese),
    "cp932": ("Shift JIS", 0.95, _japanese),
    "cp949": ("Windows-949", 0.95, _korean),
    "cp950": ("Big5", 0.95, _big5),
    "cp1250": ("Windows-1250", 0.95, _latin(*_CENTRAL)),
    "cp1254": ("Windows-1254", 0.95, _latin(*_TURKISH)),
    "cp1253": ("Windows-1253", 0.95, _greek),
    "cp1257": ("Windows-1257", 0.85, _latin(*_BALTIC)),
    "mac-roman": ("Mac OS Roman", 0.85, _latin(*_WESTERN)),
    "cp850": ("DOS 850", 0.85, _latin(*_WESTERN)),
    "cp866": ("DOS 866", 0.85, _russian),
    "koi8-r": ("KOI8-R", 0.85, _russian),
}


def rank_code_pages(content: bytes) -> list[CodePageGuess]:
    """Return the code pages that can decode the content, the likeliest first."""
    lines = dict.fromkeys(line for line in content.split(b"\n") if not line.isascii())
    foreign = b"\n".join(lines)
    candidates = []
    for codec, (name, prior, likelihood) in _CODE_PAGES.items():
        try:
            text = foreign.decode(codec)[:20_000]
        except UnicodeError:
            continue
        words = list(dict.fromkeys(word for word in _WORD.findall(text) if not word.isascii()))
        # A sign in the middle of a word is a letter of another code page.
        broken = set(re.findall(r"(?<=[A-Za-z])[^\x00-\x7f’–—\xa0×·´](?=[a-z])", text))
        total = sum(word not in broken if word in _SIGNS else likelihood(word) for word in words)
        candidates.append(CodePageGuess(codec, name, prior * total / max(len(words), 1), words))
    return sorted(candidates, key=lambda candidate: -candidate.score)
