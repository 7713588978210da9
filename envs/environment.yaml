name: vem
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.11
  - pip
  - cvxopt >=1.3.2
  - h5py >=3.12.1
  - jinja2 >=3.1
  - matplotlib-base >=3.9
  - meshio >=5.3.5
  - netcdf4 >=1.7.2
  - numpy >=2.4.5
  - pandas >=2.3.3
  - pillow >=10.1
  - plotly >=6
  - psutil >=5.9
  - pydantic >=2.12
  - pyyaml >=6.0.3
  - rich >=13.9
  - scipy >=1.16
  - shapely >=2.1
  - sympy >=1.13
  - threadpoolctl >=3.5
  - xarray >=2025.1
  - hypothesis
  - pytest
  - pytest-xdist
  # conda-forge does not have Snakemake.
  - pip:
      - snakemake>=9.27,<10
      - snakemake-executor-plugin-slurm>=2.8
