//! Tables for the instruction sets that handle a vector as two halves of four lanes.

/// For each choice among four lanes, its mask.
pub(super) static MASKS: [[i64; 4]; 16] = {
    let mut table = [[0; 4]; 16];
    let mut entry = 0;
    while entry < 16 * 4 {
        table[entry / 4][entry % 4] = -(((entry as i64 / 4) >> (entry % 4)) & 1);
        entry += 1;
    }
    table
};

/// Where a lane goes when those that `bits` chooses come first, in order, and the others last.
pub(super) const fn place_in_front(bits: usize, lane: usize) -> usize {
    let earlier = (bits & ((1 << lane) - 1)).count_ones() as usize;
    if (bits >> lane) & 1 == 1 { earlier } else { 3 - (lane - earlier) }
}
