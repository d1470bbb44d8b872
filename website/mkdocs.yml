# build.py gathers the pages, in the repository's own layout, so that links work in both.
site_name: sfmr
docs_dir: !ENV SFMR_PAGES
use_directory_urls: false
strict: true
validation: {anchors: warn, omitted_files: warn}
theme: {name: material, font: false, features: [navigation.sections]}
markdown_extensions: [pymdownx.superfences, {toc: {permalink: true}}]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options: {docstring_style: numpy, show_source: false, show_root_heading: true}
not_in_nav: |
  /sfmr/
  /reports/results/
nav:
  - README.md
  - Manual:
      - docs/install.md
      - docs/tutorial.md
      - docs/general.md
      - docs/input.md
      - docs/forecasting.md
      - docs/method.md
      - docs/refinement.md
      - docs/r.md
      - docs/simulations.md
      - docs/reports.md
  - Reports:
      - The method, step by step: reports/method.html
      - The paper's simulations: reports/simulations.html
      - Visitors to Hawaii: reports/hawaii.html
      - U.S. employment: reports/employment.html
      - The refined estimator: reports/refinement.html
      - Python beside R: reports/r.html
  - Reference:
      - docs/interface.md
      - api.md
      - docs/storage.md
      - docs/benchmarks.md
      - CONTRIBUTING.md
