# The studies of Foligno, Boffi, Credali and Vescovini: 1,759 cases and 22 figures.
title: Stabilized and self-stabilized p-VEM with variable coefficients
findings: true

studies:
  tau:
    title: The stabilization parameter τ
    problem: laplace
    mesh: &three [quad, voronoi, octagonal]
    p: 1-10
    formulation: [S1, S1-mean]
    tau: [1e-10, 1e-8, 1e-6, 1e-4, 1e-2, 1, 1e2, 1e4, 1e6, 1e8, 1e10]
    only:
      S1-mean: {tau: 1}
  tolerance:
    title: The tolerance of the rank test
    problem: laplace
    mesh: *three
    p: 1-10
    formulation: V3
    tol: [1, 10, 1e2, 1e3, 1e4, 1e5, 1e6]
  laplace:
    title: Laplace
    problem: laplace
    mesh: *three
    p: 1-10
    formulation: &eleven [S1, S2, S3, S4, S5, V1, V2, V3, V4, V5, V6]
  elasticity:
    title: Plane-stress elasticity
    problem: elasticity
    mesh: [quad, bezier]
    p: 1-10
    formulation: *eleven
    tau: 0.5
  stokes:
    title: Stokes
    problem: stokes
    mesh: voronoi
    p: 2-10
    formulation: *eleven
  vc_diffusion:
    title: Diffusion with variable coefficients
    problem: diffusion
    coefficient: [polynomial, trigonometric]
    mesh: *three
    p: 1-10
    formulation: [S3, S3-L2, S3-VC, V3, V3-VC, V6, V6-VC]
  vc_elasticity:
    title: Elasticity with a variable modulus
    problem: elasticity
    coefficient: polynomial
    mesh: [quad, bezier]
    p: 1-12
    formulation: [S3, S3-L2, S3-VC, V1, V1-VC]
    tau: 0.5

# Numbered as in the paper.
figures:
  fig01_meshes:
    study: laplace
    mesh: [quad, voronoi, octagonal, bezier]
    caption: These are the four meshes. Of them, voronoi and octagonal are reconstructions of the paper's pictures.
  fig02_tau_quad: {study: tau, mesh: quad, show: &conditioning [error_energy, condition]}
  fig03_tau_voronoi: {study: tau, mesh: voronoi, show: *conditioning}
  fig04_tau_octagonal: {study: tau, mesh: octagonal, show: *conditioning}
  fig05_tolerance_ell: {study: tolerance, show: ell_max}
  fig06_tolerance_quad: {study: tolerance, mesh: quad, show: *conditioning}
  fig07_tolerance_voronoi: {study: tolerance, mesh: voronoi, show: *conditioning}
  fig08_tolerance_octagonal: {study: tolerance, mesh: octagonal, show: *conditioning}
  fig09_laplace_quad: {study: laplace, mesh: quad, show: *conditioning}
  fig10_laplace_voronoi: {study: laplace, mesh: voronoi, show: *conditioning}
  fig11_laplace_octagonal: {study: laplace, mesh: octagonal, show: *conditioning}
  fig12_elasticity_quad: {study: elasticity, mesh: quad, show: &errors [error_l2, error_energy]}
  fig13_elasticity_bezier: {study: elasticity, mesh: bezier, show: *errors}
  fig14_stokes_voronoi: {study: stokes, show: [error_energy, error_pressure]}
  fig15_polynomial_quad: {study: vc_diffusion, coefficient: polynomial, mesh: quad, show: *conditioning}
  fig16_polynomial_voronoi: {study: vc_diffusion, coefficient: polynomial, mesh: voronoi, show: *conditioning}
  fig17_polynomial_octagonal: {study: vc_diffusion, coefficient: polynomial, mesh: octagonal, show: *conditioning}
  fig18_trigonometric_quad: {study: vc_diffusion, coefficient: trigonometric, mesh: quad, show: *conditioning}
  fig19_trigonometric_voronoi: {study: vc_diffusion, coefficient: trigonometric, mesh: voronoi, show: *conditioning}
  fig20_trigonometric_octagonal: {study: vc_diffusion, coefficient: trigonometric, mesh: octagonal, show: *conditioning}
  fig21_vc_elasticity_quad: {study: vc_elasticity, mesh: quad, show: *errors}
  fig22_vc_elasticity_bezier: {study: vc_elasticity, mesh: bezier, show: *errors}
