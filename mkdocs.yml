site_name: Synchra
site_dir: build/site
strict: true
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
hooks: [scripts/manual.py]

theme:
  name: material
  font: false
  palette: {primary: blue grey}
  features: [navigation.sections, navigation.footer, content.code.copy]
extra:
  generator: false
  polyfills: [assets/iframe-worker.js]
extra_css: [assets/manual.css]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search: {separator: '[\s\-_.,:;=()]+'}
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            extensions: [griffe_sphinx, "scripts/manual.py:ParametersAsWritten"]
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            line_length: 88
            filters: ["!^_"]

nav:
  - index.md
  - Installing: installing.md
  - Tutorial: tutorial.md
  - Guides:
      - Channels, events and sleep stages: recordings.md
      - quality.md
      - preprocessing.md
      - analysis.md
      - choosing-a-measure.md
      - events.md
      - cohorts.md
      - statistics.md
      - multivariate.md
      - plots.md
      - simulation.md
      - embedding.md
  - Measures:
      - reference/measures.md
      - pc-entropy.md
      - complexity.md
      - spectrum.md
      - moving.md
      - connectivity.md
      - networks.md
      - phase.md
  - Published studies:
      - studies/README.md
      - studies/arithmetic.md
      - studies/sleep.md
      - studies/coma.md
      - studies/rps.md
      - studies/hyperbolic.md
      - studies/complexity-pls.md
  - Reference:
      - command-line.md
      - reference/commands.md
      - results.md
      - formats.md
      - tables.md
      - limits.md
      - benchmarks.md
      - Python:
          - reference/api/synchra.md
          - reference/api/measures.md
          - reference/api/io.md
          - reference/api/pipeline.md
          - reference/api/stats.md
          - reference/api/plot.md
          - reference/api/simulate.md
          - reference/api/studies.md
          - reference/api/compat.md
  - Contributing:
      - contributing.md
      - architecture.md
