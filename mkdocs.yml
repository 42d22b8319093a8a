site_name: Tussis
site_description: An open cough monitor. It measures; it does not diagnose.
strict: true
use_directory_urls: false  # so that the built site also opens from a folder, with no server
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the internet
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
            members_order: source
            separate_signature: true
            docstring_section_style: list
            filters: ["!^_"]
nav:
  - index.md
  - installing.md
  - Guides:
      - tutorial.md
      - clinic.md
      - trial.md
      - developing.md
  - Reference:
      - counting.md
      - listening.md
      - phone.md
      - studies.md
      - server.md
      - verifying.md
      - trends.md
      - adapting.md
      - sensors.md
      - evaluating.md
      - models.md
      - commands.md
      - python.md
      - reference.md
      - upgrading.md
      - glossary.md
  - Evidence:
      - model-card.md
      - privacy.md
      - methods.md
      - benchmarks.md
  - The code:
      - contributing.md
      - architecture.md
      - sketch-format.md
