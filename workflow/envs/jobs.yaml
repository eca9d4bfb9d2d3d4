# What a job needs under `snakemake --sdm conda`. Snakemake copies this file before it uses it, so
# it can name no other. The versions are those of requirements.lock, as a test makes sure.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.11,<3.14
  - quarto >=1.9
  - pip
  - pip:
      - epiweeks==2.4.0
      - jinja2==3.1.6
      - matplotlib==3.11.2
      - mpmath==1.3.0
      - networkx==3.6.1 ; python_full_version < '3.12'
      - networkx==3.7 ; python_full_version >= '3.12'
      - numpy==2.4.6 ; python_full_version < '3.12'
      - numpy==2.5.5 ; python_full_version >= '3.12'
      - openpyxl==3.1.5
      - pydantic==2.14.4
      - pypandoc-binary==1.17
      - pypdfium2==5.15.2
      - python-dateutil==4.0.0
      - pyyaml==6.0.5
      - scipy==1.17.1 ; python_full_version < '3.12'
      - scipy==1.18.1 ; python_full_version >= '3.12'
      - sympy==1.14.0
      - typst==0.15.2
      - ziamath==0.13
