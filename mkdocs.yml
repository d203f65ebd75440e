site_name: IBR service
strict: true
use_directory_urls: false
hooks: [scripts/manual.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  # Web fonts would come from the network.
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [griffe_pydantic, scripts/manual.py]
            filters: ["!^_", "!^model_"]
            heading_level: 3
            show_attribute_values: false
            show_bases: false
            show_labels: false
            show_root_toc_entry: false
            show_signature_annotations: true
            show_source: false

nav:
  - Start: index.md
  - Tutorial: tutorial.md
  - How to:
      - Forecast: forecasts.md
      - Use text: text.md
      - Predict several things: targets.md
      - Retrain daily: retraining.md
      - Use the console: console.md
      - Deploy: deployment.md
      - Deploy on Kubernetes: kubernetes.md
      - Use PostgreSQL: postgresql.md
      - Use S3: store.md
      - Secure and monitor: operations.md
      - Upgrade: upgrading.md
  - Reference:
      - HTTP API: api.md
      - Explain, evaluate, append: after-the-fit.md
      - KServe and MLflow: inference-protocol.md
      - Command line and client: client.md
      - Client classes: client-classes.md
      - Library and fit options: library.md
      - Input files: input.md
      - Columns: columns.md
      - Settings and limits: settings.md
      - Model file: model-file.md
      - Glossary: glossary.md
  - Explanation:
      - Errors and intervals: uncertainty.md
      - The method: method.md
      - The default model: auto.md
      - Accuracy: accuracy.md
      - Speed: speed.md
      - What each mechanism is worth: mechanisms.md
      - Architecture: architecture.md
