site_name: fastbf
docs_dir: ../docs
site_dir: ../build/site
strict: true
theme: readthedocs
validation: { omitted_files: warn, unrecognized_links: warn, anchors: warn }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [..]
          options:
            docstring_style: numpy
            docstring_options: { warn_missing_types: false }
            filters: ["!^_", "!^(record|response|region|recipe|table|groups|digest)$", "!^(behind|with_spares|check_fits)$"]
            heading_level: 3
            inherited_members: true
            merge_init_into_class: true
            show_bases: false
            show_root_heading: true
            show_source: false
nav:
  - index.md
  - tutorial.md
  - gallery.md
  - Tasks: [guide.md, pencil.md, hardware.md, faces.md, antennas.md, systems.md, c.md]
  - Reference: [api.md, command.md, files.md, conventions.md, limits.md]
  - Background: [method.md, performance.md, contributing.md]
