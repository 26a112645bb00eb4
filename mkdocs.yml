site_name: bayes_corrosion
site_description: From corrosion readings to a remaining life and an inspection plan.
use_directory_urls: false  # so that the site opens from a folder, with no server
exclude_docs: /tools/
hooks: [docs/tools/hooks.py]
watch: [README.md, bayes_corrosion]
extra_css: [manual.css]

theme:
  name: material
  font: false  # fonts would come from the network
  features: [content.code.copy, navigation.footer]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 4}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
            docstring_section_style: list
            extensions: [docs/tools/docstrings.py]
            filters: ["!^_"]
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

not_in_nav: /repository/

nav:
  - Home: index.md
  - From a spreadsheet to a plan: tutorial.md
  - Gallery: gallery.md
  - Reading a result: results.md
  - Wall readings and coupons:
      - Remaining life: assess.md
      - Limits from design data: limits.md
      - Inspection plans: plan.md
      - Laying out the table: readings.md
      - Growth models: models.md
      - Comparing models: compare.md
  - Other evidence:
      - Thickness surveys: survey.md
      - Surveys over time: survey-forecast.md
      - When pits start: initiation.md
      - The deepest pit: extremes.md
      - Chloride in concrete: chloride.md
      - Pits in images: images.md
      - Diagnosis and prognosis: diagnosis.md
  - Pits under stress:
      - Running the solver: pits.md
      - How the solver works: pit-solver.md
      - Campaigns: campaigns.md
      - Pit-shape surrogates: pit-surrogates.md
      - The life of a pit: life.md
  - Pipelines: pipeline.md
  - Lock gates:
      - Crack risk: miter-gate.md
      - Water levels: water-levels.md
      - Your own stress fields: own-gate-model.md
  - General methods:
      - Reliability: reliability.md
      - Surrogates: surrogates.md
      - Any simulator, by ABC: abc.md
      - Using a fit in PyMC: pymc.md
      - Checking calibration: calibration.md
  - Look-up:
      - Equations: equations.md
      - File formats: file-formats.md
      - Glossary: glossary.md
      - Performance: performance.md
      - The source papers: papers.md
      - Architecture: architecture.md
      - Changelog: repository/CHANGELOG.md
  - Python reference: reference.md  # the hooks add a page for each package
