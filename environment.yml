# In a clone: conda env create --file environment.yml
name: pvspice
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.10,<3.14
  - ngspice
  - pip
  - pip:
      - .[compiler]
