# scripts/site builds the website from this file. The default folder, docs, has pages of our own.
destination: site

template:
  bootstrap: 5

navbar:
  structure:
    left: [reference, articles, notes, news]
    right: [search]
  components:
    notes:
      text: Technical notes
      menu:
        - { text: Switching from cellWise, href: switching.html }
        - { text: Accuracy, href: accuracy.html }
        - { text: The refinement, href: refinement.html }
        - { text: Performance, href: performance.html }
        - { text: Saved fits, href: saved-fits.html }
        - { text: Architecture, href: architecture.html }

reference:
  - title: Clean a table
    desc: Find the wrong cells of a real table, review them, and repair them.
    contents:
      - inspect_cells
      - inspection-rules
      - repair_cells
      - plan_repairs
      - write_report
      - matches("cell_inspection")
      - step_repair_cells
  - title: Intervals that cover
    contents:
      - draw_tables
      - confint.cellMCD
  - title: Fit the cellwise MCD
    desc: A robust centre and covariance matrix, with the arguments and the results of cellWise.
    contents:
      - cellMCD
      - cellMCD_control
      - cellMCD_each
      - ddcw
  - title: Use a fit
    contents:
      - summary.cellMCD
      - predict.cellMCD
      - row_distances
      - plot.cellMCD
      - plot_cellMCD
      - tidy.cellMCD
      - cellMCD-conventions
  - title: How the methods work
    contents:
      - matches("-(method|refinement|diagnoses)$")
      - cellmcd-package
  - title: Data and simulation
    contents:
      - topgear
      - cor_a09
      - contaminate_cells
      - kl_discrepancy
