site_name: keraunic
site_description: Lightning performance of overhead power lines
strict: true
# Plain file names, so that the pages open from a folder with no server.
use_directory_urls: false

theme:
  name: material
  font: false  # It would be fetched from another host.
  features: [content.code.copy, navigation.sections, toc.integrate]

extra_css: [site.css]
hooks: [.ci/site_pages.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            filters: ["!^_", "!^model_config$"]
            inherited_members: true
            members_order: source
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 2 }

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - index.md
  - tutorial.md
  - Predicting:
      - line-files.md
      - earthing.md
      - arresters.md
      - induced.md
      - sections.md
      - towers.md
      - networks.md
  - Designing:
      - shielding.md
      - plan.md
      - pilot.md
  - The record:
      - correlate.md
      - route-files.md
      - stroke-files.md
      - outage-logs.md
      - prediction.md
      - web.md
      - store.md
  - Reference:
      - glossary.md
      - commands.md
      - python.md
      - notices.md
      - keys.md
      - api.md
      - tables.md
      - platforms.md
      - models.md
      - methods.md
      - accuracy.md
      - validation.md
      - performance.md
  - Developing:
      - contributing.md
      - development.md
