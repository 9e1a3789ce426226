"""Put the machine-extracted `literature` file into the native columns."""

import io
import logging
import re
import string
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from cfst.errors import CfstError
from cfst.ingest.datasets.named_datasets import DATASETS
from cfst.ingest.datasets.source_files import open_file
from cfst.ingest.tags import HOLLOW, tags_meant

# These words imply a tag only in a paper's title.
_TITLES = {
    "recycled": r"\bracfst|demolished concrete",
    "lightweight": r"砂轻",
    "fibre": r"uhpfrc",
    "special-concrete": r"different (?:concretes|types of aggregates)|reactive powder"
    r"|\brpc\b|uhpc|uhfb|ultra-?high[- ]performance",
    "not-steel": r"bimetallic",
    "stiffened": r"reinforcing bars|in reinforced|reinforcement forms|complex section",
    "strengthened": r"laminated bamboo|bamboo scrimber|wood blocks|stone prism|coupled|cfnrst"
    r"|column joints|装配式|斜柱",
    "exposed": r"offshore region",
    "damaged": r"imperfection|compaction|密实度",
    "debonded": r"debond|脱粘",
    "core-loaded": r"\btubed\b|partial(?:ly)?\b|local compression|loading (?:modes|methods)"
    r"|compression arrangements|means of load|load introduction|钢管约束|加载方式|局压",
    "preloaded": r"early age",
    "sustained": r"creep",
    HOLLOW: r"centrifugal|hollow precast",
}
_AS_IS = {
    "Specimen": "specimen",
    "t (mm)": "t_mm",
    "L (mm)": "L_mm",
    "fy (MPa)": "fy_MPa",
    "fco (MPa)": "fc_MPa",
    "e1 (mm)": "e_top_mm",
    "e2 (mm)": "e_bottom_mm",
    "Nexp (kN)": "N_test_kN",
}


# Surnames are given in pinyin, because figures and LaTeX may have no Chinese font.
_SURNAMES = {
    pair[0]: pair[1:]
    for pair in re.findall(
        r"\S+",
        "曹Cao 陈Chen 董Dong 段Duan 方Fang 高Gao 顾Gu 郭Guo 韩Han 何He 贺He 胡Hu 黄Huang 蒋Jiang "
        "金Jin 荆Jing 柯Ke 郎Lang 李Li 梁Liang 凌Ling 刘Liu 卢Lu 彭Peng 邱Qiu 任Ren 苏Su 孙Sun "
        "谭Tan 唐Tang 陶Tao 田Tian 王Wang 闻Wen 吴Wu 武Wu 向Xiang 肖Xiao 徐Xu 薛Xue 杨Yang 姚Yao "
        "余Yu 岳Yue 占Zhan 张Zhang 赵Zhao 周Zhou 朱Zhu 纵Zong",
    )
}
_YEAR = re.compile(r"(?<![\d–/-])(?<!\d\.)(?:19[5-9]\d|20[0-2]\d)(?![\d–]|-\d{3})")
_LINK = re.compile(r"(?:doi|https?):\s?\S*|\b10\.\d{4,}/\S+", re.I)
_NUMBERED = re.compile(r"(\d+)、")
_INITIALS = re.compile(r"\b[A-Z]\.?(?:-[A-Za-z]\.?)+(?![a-z])|\b[A-Za-z]\.|\b[A-Z]{1,3}\b(?!['’])")
_AUTHOR_END = re.compile(r'[,，;(\["“]|(?<=[a-z]{2})\.|(?<= [A-Z]{2})\.| and | et al| & ')
_INSTITUTIONS = ("Council", "Architectural")
_SHORTEST = 25  # characters; anything less is a name and a year at most


log = logging.getLogger(__name__)

_KEY = re.compile(r"\[\d+\]")


def as_native(content: bytes) -> bytes:
    """Return the same rows in the same order as native CSV, with each paper's `citation`."""
    raw = pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False)
    citation = raw["Ref.No."].str.split().str.join(" ")
    shape = raw["Group"].map({"A": "rectangular", "B": "circular", "C": "round-ended"})
    circular = shape == "circular"
    width, depth, radius = (raw[f"{name} (mm)"] for name in ("b", "h", "r0"))
    table = raw[list(_AS_IS)].rename(columns=_AS_IS)
    table = table.assign(
        study=citation.map(study_names(citation)),
        shape=shape,
        D_mm=depth.where(circular, ""),
        B_mm=width.mask(circular, ""),
        H_mm=depth.mask(circular, ""),
        r_out_mm=radius.mask(circular | (radius.astype(float) == 0), ""),
        fc_type=raw["type"].map({text: strength_type(text) for text in raw["type"].unique()}),
        tags=_tags(raw, citation),
        notes=raw["Notes"].map(_own_notes),
        citation=citation,
    )
    return table.to_csv(index=False, lineterminator="\n").encode()


def strength_type(text: str) -> str:
    """Return the reported kind and size of the concrete specimen. Ignore an assumed one."""
    stated = re.split(r"assumed|considered", text.lower())[0]
    kinds = {"cube": "cub|fcu", "prism": "prism", "cylinder": "cyl|fcy"}
    kind = next((kind for kind, words in kinds.items() if re.search(words, stated)), "")
    size = re.search(r"\d+(?:\.\d+)?", stated)
    return kind + (size[0] if kind and size else "")


def title_tags(citation: str) -> list[str]:
    """Return the tags that a paper's title implies.

    They apply to all of its rows, because no row says that it is an ordinary control test.
    """
    words = citation.lower()
    tags = [*tags_meant(words), *(tag for tag, found in _TITLES.items() if re.search(found, words))]
    return tags if has_title(citation) else [*tags, "uncited"]


def _tags(raw: pd.DataFrame, citation: pd.Series) -> list[str]:
    b, h, e1, e2 = (raw[f"{name} (mm)"].astype(float) for name in ("b", "h", "e1", "e2"))
    by_column = {
        "recycled": raw["R (%)"].astype(float) > 0,
        # The sides are sorted by size, so which of them was the depth is lost.
        "axis-unknown": ((e1 != 0) | (e2 != 0)) & ~np.isclose(b, h, rtol=0.05),
    }
    by_title = {text: title_tags(text) for text in citation.unique()}
    tags = [list(by_title[text]) for text in citation]
    for tag, rows in by_column.items():
        for row in np.flatnonzero(rows):
            tags[row].append(tag)
    return ["; ".join(dict.fromkeys(listed)) for listed in tags]


def _own_notes(text: str) -> str:
    """Return only those fields of a copied record that describe the test."""
    if not text.startswith("source="):
        return text
    fields = (field.partition("=") for field in text.split(" | "))
    return "; ".join(value for key, _, value in fields if key in ("notes", "tag"))


def study_names(citations: Iterable[str]) -> dict[str, str]:
    """Return a name for each citation. Papers that would share a name get a letter."""
    names = {citation: short_name(citation) for citation in dict.fromkeys(citations)}
    shared, seen = Counter(names.values()), Counter[str]()
    for citation, name in names.items():
        if shared[name] > 1:
            names[citation] = name + string.ascii_lowercase[seen[name]]
            seen[name] += 1
    return names


def short_name(citation: str) -> str:
    """Return the first author and the year."""
    text = " ".join(_LINK.sub("", citation).split())
    if numbered := _NUMBERED.match(text):
        return f"Untraced paper {numbered[1]}"
    year = _YEAR.search(text)
    if not year and len(text) < _SHORTEST:
        return text
    surname = _first_author(re.sub(r"^(?:\[\d+\]|\d{4} )", "", text))
    return f"{surname} {year[0] if year else 'undated'}"


def has_title(citation: str) -> bool:
    """Return True if a citation is complete. One without a year was cut short."""
    return len(citation) >= _SHORTEST and bool(_NUMBERED.match(citation) or _YEAR.search(citation))


def _first_author(text: str) -> str:
    if chinese := re.match(r"[\u4e00-\u9fff]+", text):
        return _SURNAMES.get(text[0], chinese[0])
    alone = re.match(r"[A-Z][A-Za-z]+ (?:[A-Z] ?){1,3}\. (?!de )", text)  # "KATO B. Title"
    end = _AUTHOR_END.search(text)
    author = alone[0] if alone else text[: end.start() if end else None]
    words = _INITIALS.sub(" ", author).replace(".", " ").split() or author.split()[:1]
    if words[-1] in _INSTITUTIONS:
        return " ".join(words)
    initials_last = bool(re.search(r" [A-Z]{1,3}\.? ?$", author))
    pinyin = [word.title() in _SURNAMES.values() for word in (words[0], words[-1])]
    surname = words[0] if initials_last or pinyin == [True, False] else words[-1]
    return surname.title() if surname.isupper() else surname


def cited(records: pd.DataFrame, files: pd.DataFrame) -> pd.Series:
    """Return the references of the records, by their index. A record may have several."""
    found = []
    for file in files.to_dict("records"):
        own = records[records["sha256"] == file["sha256"]]
        if DATASETS["thai"].has_file(file["sha256"]) and "Ref. No" in own:
            keys = own["Ref. No"].str.findall(_KEY).explode()
            found.append(keys.map(_thai_notes(file.get("path", ""))).dropna())
        elif DATASETS["literature"].has_file(file["sha256"]) and "citation" in own:
            titled = [text for text in own["citation"].unique() if has_title(text)]
            found.append(own["citation"][own["citation"].isin(titled)])
    return pd.concat(found) if found else pd.Series(dtype="str")


def _thai_notes(path: str) -> dict[str, str]:
    """Return the references of thai. Each is in the cell after its key, such as [17]."""
    from python_calamine import CalamineWorkbook

    try:
        file = open_file(Path(path))
    except CfstError:
        file = None
    if file is None or file.dataset != "thai":
        log.warning("The studies of thai are not cited, as its workbook is no longer at %s.", path)
        return {}
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(file.content)).get_sheet_by_name("Notes")
    return {
        str(key): " ".join(str(text).split())
        for row in sheet.to_python()
        for key, text in pairwise(row)
        if _KEY.fullmatch(str(key))
    }
