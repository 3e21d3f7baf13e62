"""A node of the graph, with what the kernel knows about it."""

import numpy as np

ZERO_ROW = 0

NODE = np.dtype(
    [
        ("kind", np.uint8),
        ("live", np.bool_),  # it reaches an output
        ("output", np.bool_),
        ("measured", np.bool_),  # it is a gate or an output, not just a part of one
        ("left", np.int32),  # literals of nodes; here a BUFFER has the same one twice
        ("right", np.int32),
        ("value", np.int32),  # literal of the row of its good value
        ("observability", np.int32),  # row of its observability mask
        ("first_reader", np.int32),  # where its readers start in `Network.readers`
        ("fanout", np.int32),
        ("first_term", np.int32),  # two nodes whose XOR it is, up to inversion; or else 0 and 0
        ("second_term", np.int32),
        ("weight", np.int32),  # how many of the gates in the sensitivity coefficient it stands for
    ]
)
