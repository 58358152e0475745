# scripts/docs builds this. QGIS's Help shows the same pages, so they keep to plain Markdown.
site_name: SoilTrace
site_description: Geostatistics for soil contamination, in QGIS and Python
copyright: SoilTrace is under the GNU GPL, version 2 or later.
site_dir: build/site
use_directory_urls: false
strict: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # no request leaves the site
  icon:
    logo: material/layers-triple
  palette:
    primary: brown
    accent: deep orange
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - search.highlight

extra_css:
  - site.css

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

hooks:
  - scripts/site_hooks.py

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options:
              warnings: false # tests/ checks the docstrings against the signatures
            allow_inspection: false
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Home: index.md
  - Tutorials:
      - From samples to a report: tutorial.md
      - From boreholes to tonnes: tutorial-boreholes.md
      - Which metals vary together: example-codispersion.md
      - Sources by spatial scale: example-scales.md
      - Diffuse and point-source pollution: example-pollution-split.md
      - Several campaigns: example-campaigns.md
      - The joint risk from several metals: example-joint-simulation.md
  - How-to guides:
      - Installing: install.md
      - Laboratory files: deliveries.md
      - Screening: screening.md
      - Depth and volumes: depth.md
      - Plans: planning.md
      - Scripts: python.md
  - Explanation:
      - Methods: methods.md
      - Uncertainty: uncertainty.md
      - Calibration: calibration.md
      - Speed and accuracy: benchmarks.md
  - Reference:
      - Glossary: glossary.md
      - Algorithms: algorithms.md
      - Python reference: python-reference.md
      - Python functions: python-functions.md # scripts/site_hooks.py makes these two
      - Python classes: python-classes.md
      - An assessment's results: assessment.md
      - Models and stored files: models.md
      - Input and size limits: input.md
      - Sample data: sample-data.md
      - Development: development.md
