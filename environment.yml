# For conda users: conda env create -f environment.yml
# A test holds this list against pyproject.toml.
name: simlib-workbook
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - numpy>=1.26
  - scipy>=1.12
  - pandas>=2.2.2
  - olefile>=0.47
  - openpyxl>=3.1.5
  - matplotlib>=3.9
  - numba>=0.60
  - joblib>=1.4
  - tqdm>=4.66
  - jupyterlab>=4.2
  - ipywidgets>=8.1
  - pip
  - pip:
      - python-calamine>=0.10  # conda-forge's is too old
      - -e .
