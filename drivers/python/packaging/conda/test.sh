#!/usr/bin/env bash
# Multigrid needs PETSc. It must agree with a solver that does not, from Python and on two ranks.
set -euo pipefail
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

python -c 'import numpy; numpy.save("noisy.npy", numpy.random.default_rng(0).random((64, 64)))'
mpirun -np 2 --oversubscribe selvage filter noisy.npy shared.npy --sigma-space 4 --sigma-range 0.3 --blur heat \
  --solver multigrid --domain-parts 2
python - <<'END'
import numpy, selvage

def filtered(solver):
    return selvage.filter(numpy.load("noisy.npy"), sigma_space=4, sigma_range=0.3, blur="heat", solver=solver)

expected = filtered("factorisation")
numpy.testing.assert_allclose(filtered("multigrid"), expected, atol=1e-3)
numpy.testing.assert_allclose(numpy.load("shared.npy"), expected, atol=1e-3)
END
