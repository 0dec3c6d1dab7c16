site_name: awfisher
theme:
  name: mkdocs
  highlightjs: false
validation:
  omitted_files: warn
  anchors: warn
nav:
  - Home: index.md
  - Tutorials:
      - From result tables: tables.md
      - From matrices: matrices.md
      - From R's AWFisher: from-r.md
  - Guides:
      - Reading the results: results.md
      - Choosing a method: methods.md
      - Large data and clusters: scale.md
  - Reference:
      - Input files: inputs.md
      - The result folder: outputs.md
      - Per-study tests: models.md
      - Python API: api.md
      - Limits and faults: limits.md
      - The exact null: exact-null.md
  - Evidence:
      - Calibration: calibration.md
      - The paper, reproduced: paper.md
      - Benchmarks: benchmarks.md
  - Architecture: architecture.md
