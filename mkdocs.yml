site_name: fadecode
site_description: Short binary codes on fading channels
docs_dir: build/docs  # docs/build.py gathers the pages there
extra_css: [style.css]

theme:
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, toc.integrate]

nav:
  - Start: index.md
  - tutorial.md
  - Design a link: [design.md, codes.md, decoders.md, channels.md, real-air.md, confidence.md]
  - Measure it: [theory.md, rare-events.md, long-runs.md]
  - Use it: [packets.md, files.md, receivers.md, firmware.md]
  - Look up: [api.md, reference.md, commands.md, performance.md, glossary.md]
  - Project: [CHANGELOG.md, contributing.md]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: [docs/build.py:FencedExamples]
            members_order: source
            merge_init_into_class: false
            separate_signature: true
            show_if_no_docstring: true
            show_root_heading: true
            show_source: false

markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
