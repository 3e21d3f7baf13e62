"""The kernel's two-input node.

A *literal* is twice a node or a row, plus 1 if inverted. Node 0 is the constant 0, and the inputs follow.
"""

import numpy as np

SOURCE, COPY, AND, XOR = range(4)
ZERO_ROW = 0


NODE = np.dtype(
    [
        ("kind", np.uint8),
        ("live", np.bool_),  # it reaches an output
        ("output", np.bool_),
        ("measured", np.bool_),  # it is a gate or an output, not just a part of one
        ("left", np.int32),  # literals of nodes; a COPY has the same one twice
        ("right", np.int32),
        ("value", np.int32),  # literal of the row of its good value
        ("seen", np.int32),  # row of the vectors on which flipping it changes an output
        ("first_reader", np.int32),  # where its readers start in `Network.readers`
        ("fanout", np.int32),
        ("first_term", np.int32),  # two nodes whose XOR it is, up to inversion; or else 0 and 0
        ("second_term", np.int32),
        ("weight", np.int32),  # how many gates that count towards the coefficient it stands for
    ]
)
