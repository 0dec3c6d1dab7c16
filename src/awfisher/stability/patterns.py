"""Replicates of signed weights, packed at two bits a study."""

from dataclasses import dataclass

import numpy as np

from awfisher.core.arrays import Bytes, Signs

NOT_SELECTED, UP, DOWN, UNSIGNED = 0, 1, 2, 3
"""The two-bit codes. A study that did not measure a feature counts as not selected."""

STUDIES_PER_BYTE = 4


@dataclass(frozen=True)
class Patterns:
    """Each replicate's pattern for each of some features. Study k is bits 2(k % 4) and up of byte k // 4."""

    packed: Bytes  # replicates × features × ceil(studies / 4)
    n_studies: int

    @property
    def n_replicates(self) -> int:
        return int(self.packed.shape[0])

    @property
    def n_features(self) -> int:
        return int(self.packed.shape[1])

    @classmethod
    def from_codes(cls, codes: Signs) -> "Patterns":
        """Pack an array of codes: replicates × features × studies."""
        n_studies = codes.shape[2]
        packed = np.zeros((*codes.shape[:2], -(-n_studies // STUDIES_PER_BYTE)), np.uint8)
        for slot in range(STUDIES_PER_BYTE):
            part = codes[:, :, slot::STUDIES_PER_BYTE].astype(np.uint8)
            packed[:, :, : part.shape[2]] |= part << np.uint8(2 * slot)
        return cls(packed, n_studies)

    def codes(self, study: int) -> Bytes:
        """One study's codes: replicates × features."""
        byte, slot = divmod(study, STUDIES_PER_BYTE)
        return (self.packed[:, :, byte] >> np.uint8(2 * slot)) & np.uint8(3)
