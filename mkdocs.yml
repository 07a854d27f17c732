# The manual as a site: `mkdocs build --strict` writes build/site, and `mkdocs serve` shows it.
# docs/site/hooks.py adds the home page, the API reference and the notebook's page.
site_name: finitegame
site_description: Exact Nash equilibria of discrete-bid electricity auctions
site_dir: build/site
use_directory_urls: false # so that the pages also open from the disk

nav:
  - Home: index.md
  - Learn:
      - Tutorial: tutorial.md
      - A notebook: fleet-to-verdict.md
      - The game, with a glossary: game.md
  - Study a market:
      - Fleet tables: fleet-tables.md
      - Import from PyPSA or ASSUME: importing.md
      - Contracts and the fringe: contracts.md
      - Other pricing rules: rules.md
      - Equilibria: equilibria.md
      - Large markets: large-markets.md
      - Best replies: best-reply.md
      - Theorems: theorems.md
      - Sweeps: sweeps.md
      - A year of demand: year-of-demand.md
      - Study a year: studies.md
      - Mergers: mergers.md
      - Bidders that learn: learning.md
      - Pictures and notebooks: pictures.md
      - General games: general-games.md
  - Models from the literature:
      - Caps and floors: boom.md
      - Supply functions: rottner.md
      - Competition and monopoly: federico-rahman.md
      - Bid formats: richstein.md
  - Why the answers hold:
      - Guarantees and limits: guarantees.md
      - Methods: methods.md
      - Proofs of the theorems: proofs.md
      - Price bounds: price-bounds.md
      - Proofs of the price bounds: price-bound-proofs.md
      - Benchmarks: benchmarks.md
  - Reference:
      - Market files: market-files.md
      - Commands: commands.md
      - Python API:
          - Overview: api.md
          - Markets: reference/markets.md
          - Questions about a market: reference/questions.md
          - Games: reference/games.md
          - Files and peers: reference/files.md
          - Pictures: reference/pictures.md
          - Errors: reference/errors.md
          - Boom: reference/boom.md
          - Rottner: reference/rottner.md
          - Federico and Rahman: reference/federico-rahman.md
          - Richstein et al.: reference/richstein.md
      - Bibliography: bibliography.md
      - Contributing: contributing.md

theme:
  name: material
  font: false # nothing is loaded from another site
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight]
  palette:
    primary: blue grey
    accent: blue

extra_css: [site/style.css]
exclude_docs: |
  site/*.py
  __pycache__/
hooks: [docs/site/hooks.py]
watch: [README.md, finitegame]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 2 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }
            docstring_section_style: list
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
