# mkdocs build --strict -f .mkdocs.yml
site_name: hastar
site_description: Exact hierarchical A* parsing
site_dir: build/site
use_directory_urls: false # so that the pages open from the disk, without a server

theme:
  name: readthedocs
  navigation_depth: 3

nav:
  - Home: index.md
  - Guides:
      - tutorial.md
      - english.md
      - how-to.md
      - language-model.md
      - rna.md
      - training.md
      - scorers.md
      - other-tools.md
      - beyond-context-free.md
      - rules.md
      - runner.md
      - testing.md
  - Reference:
      - api.md
      - reference.md
      - formats.md
  - Background:
      - algorithm.md
      - performance.md
      - development.md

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
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_labels: false
            show_attribute_values: false
            show_if_no_docstring: true
            show_signature_annotations: true
            separate_signature: true
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]
