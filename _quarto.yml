# The site's title, look and chapter order. Quarto reads this file through its link in
# nbs/, so paths start from there.
project:
  type: website
  output-dir: _site

website:
  title: physbounds_nb
  description: Proved bounds for physical designs, beside the best designs that can be found
  favicon: assets/icon.svg
  page-navigation: true
  sidebar:
    - id: book
      title: physbounds_nb
      style: docked
      search: true
      collapse-level: 1
      contents:
        - { text: Start here, href: index.ipynb }
        - { text: Tutorials, href: 01_examples/00_overview.ipynb }
        - { text: Problems, href: 02_problems/00_overview.ipynb }
        - { text: Waves, href: 03_waves/00_overview.ipynb }
        - { text: Proofs, href: 04_proofs/00_overview.ipynb }
        - { text: Solvers, href: 05_solvers/00_overview.ipynb }
        - { text: Bounds, href: 06_bounds/00_overview.ipynb }
        - { text: Designs, href: 07_designs/00_overview.ipynb }
        - { text: Duality, href: 08_duality/00_overview.ipynb }
        - { text: Studies, href: 09_studies/00_overview.ipynb }
        - { text: Files, href: 10_files/00_overview.ipynb }
        - { text: Interfaces, href: 11_interfaces/00_overview.ipynb }
        - { text: Benchmarks, href: 12_benchmarks/00_overview.ipynb }
        - { text: Guide, href: 13_guide/00_overview.ipynb }
        - { text: Numerics, href: 14_numerics/00_overview.ipynb }
        - section: Reference
          contents:
            - reference/pb.qmd
            - reference/waves.qmd
            - reference/designs.qmd
            - reference/duality.qmd
            - reference/examples.qmd

# Within a part, the sidebar also lists its chapters, in the order of their numbers.
metadata-files: [sidebar.yml]

format:
  html:
    theme: [cosmo, assets/book.scss]
    toc: true
    # Browsers typeset MathML themselves, so formulas need no script and no network.
    html-math-method: mathml
    # Read Markdown as Jupyter does.
    from: markdown+lists_without_preceding_blankline-citations-subscript-superscript
    tbl-colwidths: false
    html-table-processing: none
    grid:
      sidebar-width: 280px
      body-width: 840px # 88 columns of code
      margin-width: 200px
