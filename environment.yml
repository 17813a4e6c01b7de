# From this folder:
#   conda env create -f environment.yml
#   conda activate neurodynamics-kit
#   neurodynamics-kit lab notebooks
name: neurodynamics-kit
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - bokeh>=3.8
  - h5netcdf>=1.7
  - h5py>=3.12
  - holoviews>=1.23
  - ipykernel>=6.29
  - ipython>=8.30
  - ipywidgets>=8.1
  - joblib>=1.5
  - jupyter_client>=8.6
  - jupyterlab>=4.4
  - latex2mathml>=3.78
  - markdown-it-py>=3.0
  - matplotlib-base>=3.10
  - mne-base>=1.13
  - nbclient>=0.10
  - nbformat>=5.10
  - networkx>=3.4
  - nibabel>=5.3
  - nilearn>=0.13
  - numba>=0.62
  - numpy>=2.2
  - openpyxl>=3.1
  - pandas>=2.3
  - panel>=1.8
  - pooch>=1.8
  - psutil>=6.0
  - pygments>=2.18
  - pymatreader>=1.0
  - pyxdf>=1.17
  - requests>=2.32
  - scikit-learn>=1.7
  - scipy>=1.15
  - sympy>=1.13
  - tqdm>=4.66
  - xarray>=2025.11
  - pip
  - pip:
      - -e .
