"""Chooses few sites such that every home has one within reach."""

from __future__ import annotations

import heapq

import numpy as np
from scipy.sparse import csr_array

from evacgis.arrays import Floats, Ints, Mask, ranges
from evacgis.progress import checkpoint


def few_sites(reach: csr_array, preferred: Mask, merit: Floats) -> Ints:
    """`reach` has a row of ones for each site; `merit`, from 0 to 1, decides between equals.

    A site that is not preferred is taken only for homes that no preferred one reaches.
    """
    choice = _Choice(reach)
    choices = reach.T @ np.ones(reach.shape[0])
    beyond = (choices > 0) & (reach.T @ preferred.astype(float) == 0)
    for wanted, allowed in ((beyond, ~preferred), (choices > 0, preferred)):
        # Homes with few sites in reach count for more, or the rim is left over in scraps.
        weight = wanted / np.sqrt(np.maximum(reach.T @ allowed.astype(float), 1))
        choice.add_greedily(weight * (choice.cover == 0), allowed, 1 + 0.1 * merit)
    choice.thin_out(preferred, beyond, merit)
    return np.array(sorted(choice.sites), dtype=np.int64)


class _Choice:
    def __init__(self, reach: csr_array) -> None:
        self._reach, self._by_home = reach, reach.T.tocsr()
        self.sites: list[int] = []
        self.cover = np.zeros(reach.shape[1], dtype=np.int64)

    def _homes(self, site: int) -> Ints:
        homes: Ints = self._reach.indices[self._reach.indptr[site] : self._reach.indptr[site + 1]]
        return homes

    def _add(self, site: int) -> None:
        self.sites.append(site)
        self.cover[self._homes(site)] += 1

    def _drop(self, site: int) -> None:
        self.sites.remove(site)
        self.cover[self._homes(site)] -= 1

    def add_greedily(self, weight: Floats, allowed: Mask, factor: Floats) -> None:
        gains = self._reach @ weight * factor * allowed
        heap = [(-float(gains[site]), site) for site in np.flatnonzero(gains).tolist()]
        heapq.heapify(heap)
        while heap:
            site = heapq.heappop(heap)[1]
            gain = float(weight[self._homes(site)].sum() * factor[site])
            if gain and heap and gain < -heap[0][0]:
                heapq.heappush(heap, (-gain, site))
            elif gain:
                self._add(site)
                weight[self._homes(site)] = 0

    def thin_out(self, preferred: Mask, beyond: Mask, merit: Floats) -> None:
        """Drop what is not needed, and move each site to where it makes others least needed."""
        for _ in range(3):
            for site in self.sites[::-1]:
                checkpoint()
                self._drop(site)
                own = self._homes(site)[self.cover[self._homes(site)] == 0]
                if len(own):
                    self._add(self._best_for(own, preferred, beyond[own].any(), merit))
        for site in self.sites[::-1]:
            if self.cover[self._homes(site)].min() > 1:
                self._drop(site)

    def _best_for(self, homes: Ints, preferred: Mask, any_site: bool, merit: Floats) -> int:
        counts = np.bincount(_entries(self._by_home, homes)[1])
        sites = np.flatnonzero(counts == len(homes))
        if not any_site and preferred[sites].any():
            sites = sites[preferred[sites]]
        row, reached = _entries(self._reach, sites)
        relief = np.bincount(row, weights=self.cover[reached] == 1, minlength=len(sites))
        return int(sites[np.argmax((relief + 1) * (1 + 0.3 * merit[sites]))])


def _entries(matrix: csr_array, rows: Ints) -> tuple[Ints, Ints]:
    """As `matrix[rows].nonzero()`, which takes many times as long."""
    counts = matrix.indptr[rows + 1] - matrix.indptr[rows]
    entries = ranges(matrix.indptr[rows], counts)
    return np.repeat(np.arange(len(rows)), counts), matrix.indices[entries]
