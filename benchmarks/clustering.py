"""a whole process that bootstraps 20,000 significant features 1,000 times, and finds their modules"""

from benchmarks.measure import python, show

_JOB = """
import awfisher as aw, numpy as np, pandas as pd, scipy.special as special, sys
studies, rng = int(sys.argv[1]), np.random.default_rng(0)
true = rng.choice([-4.0, 0.0, 4.0], (12, studies))
true[:, 0] = rng.choice([-7.0, 7.0], 12)
z = true[rng.integers(12, size=20_000)] + rng.normal(size=(20_000, studies))
ids = [f"gene{number}" for number in range(len(z))]
tables = [pd.DataFrame({"pvalue": 2 * special.ndtr(-abs(own)), "logFC": own}, ids) for own in z.T]
analysis = aw.analyze(tables, unlisted="missing", threads=int(sys.argv[2]))
assert analysis.patterns.n_features == 20_000 and len(analysis.modules) > 5
"""


def main() -> None:
    python("-c", _JOB, 10, 2)  # so that compiling is not timed
    runs = [(studies, threads) for studies in (4, 30) for threads in (1, 2)]
    show(["studies", "threads", "seconds", "MB"], ([*run, *python("-c", _JOB, *run)] for run in runs))
