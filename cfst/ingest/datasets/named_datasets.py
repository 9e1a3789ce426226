"""List the published datasets, and the named sets of tests that are chosen from them."""

from dataclasses import dataclass, replace

NEWEST_VERSION = 2
_GITHUB = "https://raw.githubusercontent.com"
_SERALI = f"{_GITHUB}/Serali-Nerri/cfst-predictor/f9fb10d34ebb090162958aa2f660e934aa151406"
_DENAVIT = f"{_GITHUB}/denavit/Composite-Column-Database/cb1e8f2763a941c27002b6dffe473da60d327cbe"
_DENAVIT_BIBTEX = """@misc{denavit-database,
  author = {Denavit and Zhou and Jenkins},
  title = {Steel-Concrete Composite Column Database},
  howpublished = {GitHub repository denavit/Composite-Column-Database, commit cb1e8f2}
}"""
_THAI_BIBTEX = """@misc{thai-database,
  author = {Thai and Thai and Uy and Ngo},
  title = {Database of 3,208 tests on concrete-filled steel tube columns},
  howpublished = {Data set, doi:10.17632/j3f5cx9yjh.1},
  doi = {10.17632/j3f5cx9yjh.1}
}"""
_LITERATURE_BIBTEX = """@misc{literature-database,
  author = {{Serali-Nerri}},
  title = {Tests on concrete-filled steel tube columns, extracted from papers by a machine},
  howpublished = {GitHub repository Serali-Nerri/cfst-predictor, commit f9fb10d, data/raw/final.csv}
}"""
_EXAMPLE_BIBTEX = """@article{chepurnenko2023,
  author = {Chepurnenko, Anton and Turina, Vasilina and Akopyan, Vladimir},
  title = {Simplified method for calculating the bearing capacity of slender concrete-filled steel \
tubular columns},
  journal = {CivilEng},
  year = {2023},
  volume = {4},
  pages = {1000--1015},
  doi = {10.3390/civileng4030054}
}"""


@dataclass(frozen=True)
class DatasetFile:
    """One file of a dataset, and the prefix of its records' ids."""

    prefix: str
    file: str
    sha256: str


@dataclass(frozen=True)
class Dataset:
    """A published dataset, with its credit and its files."""

    credit: str
    url: str | None  # of the folder, at a pinned commit; None for a bundled dataset
    parts: tuple[DatasetFile, ...]
    caveat: str = ""  # what every report that uses the dataset must say
    bibtex: str = ""
    folder: str = ""  # in the cache or CFST_DATA_DIR, if that is not the dataset's name

    def has_file(self, sha256: str) -> bool:
        return any(part.sha256 == sha256 for part in self.parts)


@dataclass(frozen=True)
class NamedSet:
    """The ordinary tests of some datasets, each once, with the errata applied."""

    description: str
    datasets: tuple[str, ...]
    known: tuple[str, ...] = ()  # Tests that are also in these are left out.
    version: int = NEWEST_VERSION  # of the errata; a released version never changes


DATASETS = {
    "example": Dataset(
        "36 tests tabulated by Chepurnenko, Turina and Akopyan, CivilEng 2023, 4, 1000-1015, "
        "doi:10.3390/civileng4030054 (CC BY 4.0)",
        None,
        (
            DatasetFile(
                "example",
                "chepurnenko2023_tests.csv",
                "8ec7b5016c66f2ceb00c7bd13ca34295e2bedeca9477bd81b97aa4223b3be1a3",
            ),
        ),
        bibtex=_EXAMPLE_BIBTEX,
    ),
    "thai": Dataset(
        "Thai, Thai, Uy and Ngo's database of 3,208 column tests, doi:10.17632/j3f5cx9yjh.1",
        f"{_SERALI}/data/raw/Archive/2026.3.9",
        (
            DatasetFile(
                "thai",
                "3208 database for uploading.xlsx",
                "d66888870225fa6b56131a196ca38fcda1a3ee2a97786ba054d733ad4c06d76a",
            ),
        ),
        bibtex=_THAI_BIBTEX,
    ),
    "denavit": Dataset(
        "Denavit, Zhou and Jenkins's Steel-Concrete Composite Column Database",
        _DENAVIT,
        (
            DatasetFile(
                "denavit-c",
                "CCFT_C+PBC.csv",
                "a6f763f5bba6e48bf7e3317b007a916df522ab48c2ad4f56bb26bb6ee57b6cbd",
            ),
            DatasetFile(
                "denavit-r",
                "RCFT_C+PBC.csv",
                "0fad2eb3e9aa0afbf1e5945c6734c31bb7e9a4e53949eeab93480e66bfe86c06",
            ),
        ),
        bibtex=_DENAVIT_BIBTEX,
    ),
    "denavit-bending": Dataset(
        "The beams and section tests of Denavit, Zhou and Jenkins's Steel-Concrete Composite "
        "Column Database",
        _DENAVIT,
        (
            DatasetFile(
                "denavit-bc",
                "CCFT_Beams.csv",
                "b58fb6cc3598f4395bc14b73de6998a984795b3633bd3c1763948a2c03bcc420",
            ),
            DatasetFile(
                "denavit-br",
                "RCFT_Beams.csv",
                "f21bf2b47f0f346c8e09ddca1a1c33b44accdabc0d6d28947d9b6a213f08d2f5",
            ),
            DatasetFile(
                "denavit-xc",
                "CCFT_Other.csv",
                "85813a4e157231a73f994323a32547b8f560c427520c8a82d798f5e54a10e6d2",
            ),
            DatasetFile(
                "denavit-xr",
                "RCFT_Other.csv",
                "a06e942911d3ac2d18e34d1cd30fcd5bcb566f6ac0884fec668a7ec9a5addbbc",
            ),
        ),
        bibtex=_DENAVIT_BIBTEX,
        folder="denavit",
    ),
    "literature": Dataset(
        "8,566 records extracted from papers by a machine, data/raw/final.csv in the GitHub "
        "repository Serali-Nerri/cfst-predictor",
        f"{_SERALI}/data/raw",
        (
            DatasetFile(
                "literature",
                "final.csv",
                "55bc5d8910115c069a83f28aa0e599ab6b7c13c5277387b6867dc4e57e1074e5",
            ),
        ),
        caveat="Some of the records were extracted from papers by a machine, and their special "
        "tests are known mainly by the papers' titles. Some inputs are wrong, so part of the "
        "scatter comes from the data.",
        bibtex=_LITERATURE_BIBTEX,
    ),
}

SETS = {
    "reference": NamedSet(
        "the ordinary tests of thai and denavit, each once, with the errata applied",
        ("thai", "denavit"),
    ),
    "unseen": NamedSet(
        "the ordinary tests of literature that are in neither thai nor denavit, each once, with "
        "the errata applied",
        ("literature",),
        known=("thai", "denavit"),
    ),
}
SETS |= {
    f"{name}@{version}": replace(named_set, version=version)
    for name, named_set in SETS.items()
    for version in range(1, NEWEST_VERSION + 1)
}


def is_named(source: object) -> bool:
    """Return True if a source is the name of a dataset or of a set. A Path never is."""
    return isinstance(source, str) and (source in DATASETS or source in SETS)


def datasets_of(name: str) -> tuple[str, ...]:
    """Return the datasets that must be read for a name."""
    return (*SETS[name].known, *SETS[name].datasets) if name in SETS else (name,)
