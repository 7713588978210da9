# The paper's question, put to eigenvalues.
title: Which formulations keep the spectrum clean

studies:
  formulations:
    title: The unit square's first 20 eigenvalues
    <<: &square
      problem: laplace
      mesh: [quad, voronoi, octagonal]
      analysis: modes
      exact_eigenvalues: [
        2*pi^2, 5*pi^2, 5*pi^2, 8*pi^2, 10*pi^2, 10*pi^2, 13*pi^2, 13*pi^2, 17*pi^2, 17*pi^2,
        18*pi^2, 20*pi^2, 20*pi^2, 25*pi^2, 25*pi^2, 26*pi^2, 26*pi^2, 29*pi^2, 29*pi^2, 32*pi^2,
      ]
      condition: false
    p: 6-10
    formulation: &eleven [S1, S2, S3, S4, S5, V1, V2, V3, V4, V5, V6]
    only: &only {V5: {mesh: [quad, voronoi]}}    # on octagonal it passes max_ell from p = 6
  stiffness:
    title: Against τ
    <<: *square
    p: 10
    formulation: [S1, S2, S3, S4, S5]
    tau: [1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 0.1, 0.3, 1, 3, 10, 100, 1e4]
  mass:
    title: Against a stabilization of the mass
    <<: *square
    p: 8
    formulation: *eleven
    only: *only
    mass_tau: [0, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1]

figures:
  spectra_error: {study: formulations, show: error_eigenvalue}
  spectra_tau: {study: stiffness, show: error_eigenvalue}
