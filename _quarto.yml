# The title of the site and the order of its chapters. Paths start from nbs/, and a glob lists its files by name.
# `python -m tools.site` reads this file, and so does Quarto, through nbs/_quarto.yml.
website:
  title: physbounds_nb
  description: Proved bounds for physical designs, beside the best designs that can be found
  search: true
  sidebar:
    contents:
      - index.ipynb
      - section: Tutorials
        contents: 01_examples/*.ipynb
      - section: Problems
        contents: 02_problems/*.ipynb
      - section: Waves
        contents: 03_waves/*.ipynb
      - section: Proofs
        contents: 04_proofs/*.ipynb
      - section: Solvers
        contents: 05_solvers/*.ipynb
      - section: Bounds
        contents: 06_bounds/*.ipynb
      - section: Designs
        contents: 07_designs/*.ipynb
      - section: Duality
        contents: 08_duality/*.ipynb
      - section: Studies
        contents: 09_studies/*.ipynb
      - section: Files
        contents: 10_files/*.ipynb
      - section: Interfaces
        contents: 11_interfaces/*.ipynb
      - section: Benchmarks
        contents: 12_benchmarks/*.ipynb
      - section: Guide
        contents: 13_guide/*.ipynb
      - section: Numerics
        contents: 14_numerics/*.ipynb

format:
  html:
    toc: true
