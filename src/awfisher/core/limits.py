"""The stated limits. Each is well above real use; input past one is refused before the work starts."""

from awfisher.core.errors import InputError

MAX_STUDIES = 1_000
MAX_SAMPLES = 20_000  # in one study
MAX_REPLICATES = 100_000
MAX_LINE_BYTES = 16 * 2**20
MAX_UNPACKED_BYTES = 8 * 2**30  # of one file that is read into memory


def check_limit(found: int, limit: int, what: str) -> None:
    """Refuse more than `limit` of `what`, a plural noun."""
    if found > limit:
        raise InputError(f"Found {found:,} {what}, but the limit is {limit:,}.")
