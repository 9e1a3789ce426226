site_name: cfst
site_description: Test design formulas for concrete-filled steel tube columns against real experiments
site_dir: build/site
use_directory_urls: false
strict: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

exclude_docs: |
  *.py
  __pycache__/

# The index of the methods links to these pages.
not_in_nav: |
  /reference/methods/*

theme:
  name: material
  font: false  # the default fonts come from the network
  features: [content.code.copy, navigation.footer, navigation.indexes]

extra_css: [site.css]
hooks: [docs/site_hooks.py]

plugins:
  - search:
      separator: '[\s\-.,:=()/]+'  # so that "validate" finds "cfst.validate"

markdown_extensions:
  - tables
  - toc:
      permalink: true
      toc_depth: 3
      # The same anchors as on GitHub.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}
  - pymdownx.arithmatex:
      generic: true
      inline_syntax: [dollar]
      block_syntax: [dollar]
  - pymdownx.highlight
  - pymdownx.superfences:
      custom_fences:
        - name: math
          class: arithmatex
          format: !!python/object/apply:pymdownx.arithmatex.arithmatex_fenced_format {kwds: {mode: generic}}

nav:
  - index.md
  - page.md
  - importing.md
  - datasets.md
  - conventions.md
  - predictors.md
  - reports.md
  - plots.md
  - comparing.md
  - calibrating.md
  - methods.md
  - developing.md
  - Reference:
      - reference/index.md
      - reference/commands.md
      - reference/api.md
      - reference/expressions.md
      - reference/columns.md
      - reference/file-formats.md
      - reference/import-rules.md
      - reference/database.md
      - reference/named-datasets.md
      - reference/errata.md
      - reference/checked-studies.md
      - reference/selection.md
      - reference/audit.md
      - reference/methods/index.md
      - reference/predictor-files.md
      - reference/baselines.md
      - reference/statistics.md
      - reference/partial-factors.md
      - reference/calibration.md
      - reference/report-files.md
      - reference/figures.md
      - Leaderboard: reference/leaderboard.md
      - reference/speed.md
