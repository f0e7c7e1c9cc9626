"""A field's part in a station's block. The spans carry only the waves that the towers add to it."""

from keraunic.arrays import Floats
from keraunic.jit import rare
from keraunic.transients.layout import LEFT, RIGHT, SolverState


@rare
def add_field(field_kv: Floats, waves_kv: Floats, work: SolverState, s: int, count: int) -> None:
    station, wire_kv = work.stations[s], work.block.wire_kv
    for wire in range(field_kv.shape[1]):
        row, field = wire_kv[wire], field_kv[s, wire][station.clock :]
        for i in range(count):
            row[i] += field[i]
        if station.is_end:  # It sends back the field's own wave too.
            arriving = waves_kv[s, RIGHT if station.left_steps == 0 else LEFT, wire]
            for i in range(count):
                row[i] += arriving[station.clock + i]


@rare
def remove_field(
    field_kv: Floats, standing_kv: Floats, observes: bool, work: SolverState, s: int, count: int
) -> None:
    """With `observes`, the surge across each gap takes the field's place in its row."""
    block = work.block
    for wire in range(field_kv.shape[1]):
        row, field = block.wire_kv[wire], field_kv[s, wire][work.stations[s].clock :]
        tower_kv, standing = block.solved[work.joints.wire_node[s, wire]], standing_kv[wire]
        for i in range(count):
            own_kv = field[i]
            if observes:
                field[i] = row[i] - tower_kv[i] - standing
            row[i] -= own_kv
