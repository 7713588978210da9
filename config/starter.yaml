# yaml-language-server: $schema=vem.schema.json
#
# A starter study. `vem check FILE` validates it, and `vem run FILE --cores 2` writes
# results/report.html. `vem list` shows the names that are built in.
title: Which formulation and which p?

meshes:
  cells: {generator: lloyd, size: 4, seed: 1}   # size: [4, 8, 16] would refine in h
  # part: {file: part.msh}                      # your own mesh, relative to this file

problems:
  heat:
    type: diffusion                             # or elasticity, stokes or plate
    coefficient: [["1 + x^2", 0], [0, "2 + sin(3*y)"]]
    exact: sin(pi*x)*exp(y)                     # the load and the boundary data follow from it
    # Without an exact solution, give the data. Errors are then estimated.
    # load: 1
    # dirichlet: {left: 0}                      # by the boundary's name,
    # flux: {"x == 1": "y*(1 - y)"}             # or by a condition

studies:
  starter:
    problem: heat
    mesh: cells
    p: 1-6                                      # each axis takes one value or a list
    formulation: [S3, S3-VC, V3-VC]
    tau: 1                                      # multiplies the stabilization
    fields: {formulation: S3-VC}                # a VTU file and a picture at the highest p
