# The conda route, which brings Quarto. In a checkout:
#   conda env create --file environment.yml && conda activate epireport && epireport build
name: epireport
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.11,<3.14
  - quarto >=1.9
  - pip
  - pip:
      - --requirement requirements.lock
      - --editable .
