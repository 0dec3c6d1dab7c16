import os
from pathlib import Path

# Tests keep their compiled kernels apart from the user's, and their subprocesses share them.
os.environ["AWFISHER_CACHE_DIR"] = str(Path(__file__).parent / ".cache")
