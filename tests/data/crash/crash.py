import os
import signal

import numpy as np

import vem


@vem.register_stabilization("SK")
def killed_at_p2(cells):
    if cells.p == 2:  # stands for the kernel's out-of-memory kill
        os.kill(os.getpid(), signal.SIGKILL)
    return np.ones(cells.n_dofs)
