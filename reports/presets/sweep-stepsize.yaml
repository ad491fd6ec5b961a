# What a cautious stepsize costs: alpha, and the place of gamma in [sigma, gamma-bar].
template: sweep
title: The price of a short step
family: qcqp
methods: [afbf]
tol: 1e-2
grid:
  alpha: [0.2, 0.5, 0.8, 0.99]
  position: [0.25, 0.5, 0.75, 1]
  seed: "0:2"
