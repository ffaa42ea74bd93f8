# The same package and pins as `make .venv`, in a conda environment: conda env create -f environment.yml
name: cfpipe
channels: [conda-forge, nodefaults]
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --constraint requirements.txt
      - --editable .[dev]
