# Two methods from a plug-in file, beside S3, as the mesh is refined.
title: Two methods from a plug-in
plugins: plugin.py

meshes:
  cells: {generator: lloyd, size: [4, 8, 16]}

studies:
  plugin:
    problem: diffusion
    coefficient: polynomial
    mesh: cells
    p: [1, 2, 3]
    formulation: [S3-VC, S6-VC, V7]
