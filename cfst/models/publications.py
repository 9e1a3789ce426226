"""The sources of the predictors, as the `citation` and `bibtex` of their declarations."""

from typing import Any


def _source(key: str, kind: str, citation: str, **fields: str) -> dict[str, Any]:
    lines = ",\n".join(f"  {name} = {{{value}}}" for name, value in fields.items())
    return {"citation": citation, "bibtex": f"@{kind}{{{key},\n{lines}\n}}"}


def _standard(key: str, body: str, place: str, year: str, title: str) -> dict[str, Any]:
    # The inner braces keep a body's name whole, and the capitals of a title.
    fields = {"author": f"{{{body}}}", "title": f"{{{title}}}", "howpublished": place, "year": year}
    return _source(key, "misc", f"{body} ({year}), {title}", **fields)


def _paper(key: str, author: str, year: str, title: str, **place: str) -> dict[str, Any]:
    *others, last = (name.partition(",")[0] for name in author.split(" and "))
    volume = place.get("volume", "") + (f"({place['number']})" if "number" in place else "")
    parts = [
        f"{', '.join(others)} and {last} ({year})",
        title,
        f"{place.get('journal') or place['howpublished']} {volume}".strip(),
        place.get("pages", "").replace("--", "-"),
        f"doi:{place['doi']}" if "doi" in place else "",
    ]
    kind, citation = "article" if "journal" in place else "misc", ", ".join(filter(None, parts))
    return _source(key, kind, citation, author=author, title=title, **place, year=year)


def both(code: dict[str, Any], paper: dict[str, Any]) -> dict[str, Any]:
    """Cite a source together with the paper through which it was read."""
    return {
        "citation": f"{code['citation']}, as given by {paper['citation']}",
        "bibtex": f"{code['bibtex']}\n\n{paper['bibtex']}",
    }


BAIG_2006 = _paper(
    "baig2006",
    "Baig, M. N. and Fan, J. and Nie, J.",  # the initials are from memory
    "2006",
    "Strength of concrete filled steel tubular columns",
    journal="Tsinghua Science and Technology",
)
CHEPURNENKO_2023 = _paper(
    "chepurnenko2023",
    "Chepurnenko, Anton and Turina, Vasilina and Akopyan, Vladimir",
    "2023",
    "Simplified method for calculating the bearing capacity of slender concrete-filled steel "
    "tubular columns",
    journal="CivilEng",
    volume="4",
    pages="1000--1015",
    doi="10.3390/civileng4030054",
)
GIAKOUMELIS_2004 = _paper(
    "giakoumelis2004",
    "Giakoumelis, G. and Lam, D.",
    "2004",
    "Axial capacity of circular concrete-filled tube columns",  # this and the rest: from memory
    journal="Journal of Constructional Steel Research",
    volume="60",
    number="7",
    pages="1049--1068",
)
KRISHAN_2016 = _paper(
    "krishan2016",
    "Krishan, Anatolii L. and Troshkina, Evgenia A. and Rimshin, Vladimir I. and "
    "Rahmanov, Viktor A. and Kurbatov, Vladimir L.",
    "2016",
    "Load-bearing capacity of short concrete-filled steel tube columns of circular cross section",
    journal="Research Journal of Pharmaceutical, Biological and Chemical Sciences",
    volume="7",
    number="3",
    pages="2518--2529",  # the first and last are from memory
)
KURANOVAS_2009 = _paper(
    "kuranovas2009",
    "Kuranovas, Artiomus and Goode, Douglas and Kvedaras, Audronis Kazimieras and Zhong, Shantong",
    "2009",
    "Load-bearing capacity of concrete-filled steel columns",
    journal="Journal of Civil Engineering and Management",
    volume="15",  # this and what follows are from memory
    number="1",
    pages="21--33",
    doi="10.3846/1392-3730.2009.15.21-33",
)
NGUYEN_2019 = _paper(
    "nguyen2019",
    "Nguyen, Hong Son and Nguyen, Quang Hung",
    "2019",
    "Bearing capacity of concrete-filled steel tube column sections under long-term loading",
    howpublished="Blue Eyes Intelligence Engineering and Sciences Publication",  # no journal given
    month="August",
)
SAKINO_2004 = _paper(
    "sakino2004",
    "Sakino, K. and Nakahara, H. and Morino, S. and Nishiyama, I.",
    "2004",
    "Behavior of centrally loaded concrete-filled steel-tube short columns",
    journal="Journal of Structural Engineering",
    volume="130",
    number="2",
    pages="180--188",  # from memory
)
WANG_2016 = _paper(
    "wang2016",
    "Wang, HaiYang and Zha, XiaoXiong and Feng, Wei",
    "2016",
    "Effect of concrete age and creep on the behavior of concrete-filled steel tube columns",
    journal="Advances in Materials Science and Engineering",  # this and the rest: from memory
    volume="2016",
    pages="7261816",
    doi="10.1155/2016/7261816",
)
WANG_TAO_2017 = _paper(
    "wang2017",
    "Wang, Z.-B. and Tao, Z. and Han, L.-H. and Uy, B. and Lam, D. and Kang, W.-H.",
    "2017",
    "Strength, stiffness and ductility of concrete-filled steel columns under axial compression",
    journal="Engineering Structures",  # the title, this and the rest: from memory
    volume="135",
    pages="209--221",
)
YU_2002 = _paper(
    "yu2002",
    "Yu, Z. and Ding, F. and Lin, S.",  # the initials are from memory
    "2002",
    "Researches on behavior of high-performance concrete filled tubular steel short columns",
    journal="Journal of Building Structures",
)

ACI_318 = _standard(
    "aci318",
    "American Concrete Institute",
    "Farmington Hills",
    "2014",
    "ACI 318-14, Building Code Requirements for Structural Concrete",
)
AIJ = _standard(
    "aij2008",
    "Architectural Institute of Japan",
    "Tokyo",
    "2008",
    "Recommendations for Design and Construction of Concrete Filled Steel Tubular Structures",
)
AISC_360 = _standard(
    "aisc360",
    "American Institute of Steel Construction",
    "Chicago",
    "2022",
    "ANSI/AISC 360-22, Specification for Structural Steel Buildings",
)
CECS_28_1990 = _standard(  # both titles are from memory
    "cecs28-1990",
    "China Association for Engineering Construction Standardization",
    "Beijing",
    "1990",
    "CECS 28:90, Specification for design and construction of concrete-filled steel tubular "
    "structures",
)
CECS_28_2012 = _standard(
    "cecs28-2012",
    "China Association for Engineering Construction Standardization",
    "Beijing",
    "2012",
    "CECS 28:2012, Technical specification for concrete-filled steel tubular structures",
)
CSA_S16 = _standard(
    "csas16",
    "Canadian Standards Association",
    "Toronto",
    "2001",
    "CAN/CSA-S16-01, Limit States Design of Steel Structures",
)
DBJ_13_51 = _standard(
    "dbj1351",
    "Construction Department of Fujian Province",
    "Fuzhou",
    "2003",
    "DBJ 13-51-2003, Technical specification for concrete-filled steel tubular structures",
)
EN_1994 = _standard(
    "en1994",
    "CEN",
    "Brussels",
    "2004",
    "EN 1994-1-1, Eurocode 4: Design of composite steel and concrete structures. "
    "Part 1-1: General rules and rules for buildings",
)
GB_50936 = _standard(
    "gb50936",
    "Ministry of Housing and Urban-Rural Development of China",
    "Beijing",
    "2014",
    "GB 50936-2014, Technical code for concrete filled steel tubular structures",
)
SP_266 = _standard(
    "sp266",
    "Ministry of Construction of Russia",
    "Moscow",
    "2016",
    "SP 266.1325800.2016, Composite steel and concrete structures. Design rules",
)
