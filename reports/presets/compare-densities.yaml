# A batch: one report for each density, and an index page.
template: compare
family: qcqp
n: 100
m: 25
tol: 1e-2
reports:
  - {name: Sparse, density: 0.01}
  - {name: Medium, density: 0.05}
  - {name: Dense, density: 0.2}
