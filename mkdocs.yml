site_name: taumatrix
site_dir: build/site
strict: true
theme:
  name: readthedocs
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
nav:
  - index.md
  - matrices.md
  - chains.md
  - queues.md
  - wealth.md
  - command.md
  - paper.md
  - methods.md
  - limits.md
  - benchmarks.md
  - api.md
  - contributing.md
