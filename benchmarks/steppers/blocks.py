"""Devices as float32 columns, in blocks that stay in the first-level cache."""

import numpy as np

STEP_S = 10
_ALIGNMENT = 64  # bytes, since a vector that straddles two cache lines costs two loads


def blocks_of(columns, width):
    """Records of `width` devices. A column's last axis is the device, and zeros fill it up."""
    count = max(np.shape(column)[-1] for column in columns.values() if np.ndim(column))
    shapes = {name: np.shape(column)[:-1] for name, column in columns.items()}
    record = np.dtype([(name, "f4", (*shape, width)) for name, shape in shapes.items()], align=True)
    size = -(-count // width) * record.itemsize
    memory = np.zeros(size + _ALIGNMENT, np.uint8)
    blocks = memory[-memory.ctypes.data % _ALIGNMENT :][:size].view(record)
    for name, column in columns.items():
        filled = np.zeros((*shapes[name], len(blocks) * width), np.float32)
        filled[..., :count] = column
        blocks[name] = np.moveaxis(filled.reshape(*shapes[name], -1, width), -2, 0)
    return blocks
