# The same packages as pyproject.toml. Install spinloom itself into it with `pip install .`
name: spinloom
channels:
  - conda-forge
  - bioconda
dependencies:
  - python>=3.11
  - contourpy>=1.3
  - gemmi>=0.7
  - jinja2>=3.1
  - llvmlite>=0.44
  - markupsafe>=2.1
  - nmrglue>=0.12,<0.13
  - numba>=0.61,<0.69  # structure/lanes.py rests on internals that a minor release may change
  - numpy>=2.0
  - pandas>=2.2
  - pydantic>=2.9,<3
  - pynmrstar>=3.3
  - pyyaml>=6
  - scipy>=1.14
  - snakemake>=9.11.6,<10
  - snakemake-interface-logger-plugins>=1.2.4,<3
  - threadpoolctl>=3.5
  - pip
