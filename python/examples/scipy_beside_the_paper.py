"""SciPy's LSQR on the operator, beside the paper's method. Least squares alone smears what sparsity resolves."""

import numpy as np
from scipy.sparse.linalg import aslinearoperator, lsqr

import backdrift

preset = backdrift.Preset("paper-case-1")
L = preset.operator()
field = lsqr(aslinearoperator(L), L.data, damp=0.01, iter_lim=100)[0]
x, y = L.nodes[np.argmax(field)]
print(f"LSQR: {np.sum(field > 0.1 * field.max())} nodes above a tenth of its peak, which is at ({x:.2f}, {y:.2f})")

print("The paper's method:")
print(preset.solve())
