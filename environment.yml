# For conda users: conda env create -f environment.yml, from the top of the checkout.
# A test keeps this list in step with pyproject.toml. It has not been solved with conda itself.
name: reservecap
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - defusedxml>=0.7
  - highspy>=1.10
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jinja2>=3.1
  - jupyterlab>=4.2
  - matplotlib>=3.9
  - nbval
  - networkx>=3.3
  - numba>=0.61
  - numpy>=2.0.1
  - openpyxl>=3.1
  - pandas>=2.2.2
  - papermill>=2.6
  - scipy>=1.15
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - pip
  - pip:
      - --editable .[sumo]
