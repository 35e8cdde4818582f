# A recipe in the style of Bioconda. To submit it, replace `path` by the `url` and `sha256` of a release's source
# archive, and add `about: home`.
{% set version = "0.2.0" %}

package:
  name: metaboloom
  version: {{ version }}

source:
  path: ../..

build:
  number: 0
  skip: true  # [win or py<310]
  script:
    - cargo-bundle-licenses --format yaml --output THIRDPARTY.yml
    - {{ PYTHON }} -m pip install . --no-deps --no-build-isolation --no-cache-dir -vv
  run_exports:
    - {{ pin_subpackage("metaboloom", max_pin="x.x") }}

requirements:
  build:
    - {{ compiler("c") }}
    - {{ stdlib("c") }}
    - {{ compiler("rust") }}
    - cargo-bundle-licenses
  host:
    - python
    - pip
    - maturin >=1.9.4,<2
  run:
    - python
    - numpy >=1.23
    - pandas >=2
    - networkx >=3

test:
  imports:
    - metaboloom.steps
  commands:
    - metaboloom init
    - metaboloom run workflow.yaml
    - python -c "import metaboloom; assert len(metaboloom.load('results/workflow'))"

about:
  summary: A workflow engine for time-series metabolomics
  license: MIT OR Apache-2.0
  license_file:
    - LICENSE-MIT
    - LICENSE-APACHE
    - THIRDPARTY.yml

extra:
  additional-platforms:
    - linux-aarch64
    - osx-arm64
