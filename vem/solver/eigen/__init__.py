"""Vibration and buckling: K φ = λ Lᵀ J L φ, solved for the largest 1/λ."""
