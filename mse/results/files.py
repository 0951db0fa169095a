"""Zarr's files on disk, written so that Windows and file systems with no hard links can hold them."""

import asyncio

from zarr.abc.buffer import Buffer
from zarr.storage import LocalStore

from mse.system import PAUSES


class Files(LocalStore):
    async def set(self, key: str, value: Buffer) -> None:
        """As ``mse.system.patiently``, but without holding up Zarr's other writes."""
        for pause in PAUSES:
            try:
                return await super().set(key, value)
            except PermissionError:
                await asyncio.sleep(pause)
        return await super().set(key, value)

    async def set_if_not_exists(self, key: str, value: Buffer) -> None:
        """Zarr would use a hard link to do this in one step. Under the store's lock two will do."""
        if not await self.exists(key):
            await self.set(key, value)
