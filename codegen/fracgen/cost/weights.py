"""What 56800E instructions cost, in on-chip memory and without pipeline stalls.

Shifts and branches follow the weights in the vendor's intrinsics header. The other cycle counts are recalled
and were not checked against the core manual or a chip. Where a figure is a range, this has its middle.
"""

from __future__ import annotations

from typing import NamedTuple

CLOCK_HZ = 60_000_000


class Cost(NamedTuple):
    cycles: int
    words: int
    """Program memory."""

    def plus(self, *others: Cost) -> Cost:
        return Cost(self.cycles + sum(c.cycles for c in others), self.words + sum(c.words for c in others))


FREE = Cost(0, 0)
ALU = Cost(1, 1)
SHIFT = {16: Cost(1, 1), 32: Cost(2, 1)}
MASK = Cost(2, 2)
"""Setting, clearing or flipping bits in 16, the mask included."""
MULTIPLY = {16: Cost(1, 1), 32: Cost(13, 6)}
DIVIDE = {16: Cost(35, 2), 32: Cost(140, 2)}
"""Library calls. No figure is known for 32 bits; twice the steps, each twice as long, is assumed."""
THROUGH_POINTER = Cost(1, 1)
AT_OFFSET = Cost(2, 2)
"""A move with an offset, from the stack frame or at a 16-bit address."""
TAKEN, NOT_TAKEN, JUMP = Cost(5, 1), Cost(3, 1), Cost(5, 1)
CALL, RETURN = Cost(5, 2), Cost(8, 1)
REGISTERS = 7
"""A, B, C, D, X0, Y0 and Y1."""


def constant(value: int) -> Cost:
    size = 1 if -64 <= value < 64 else 2 if -0x8000 <= value <= 0xFFFF else 3
    return Cost(size, size)


def _each(names: str, cycles: int, words: int) -> dict[str, Cost]:
    return dict.fromkeys(names.split(), Cost(cycles, words))


INTRINSICS = (
    _each("add sub negate abs_s L_add L_sub L_negate L_abs mult_r L_mult L_mac L_msu", 1, 1)
    | _each("extract_h L_deposit_h ffs_s ffs_l L_mult_int L_mac_int stop wait", 1, 1)
    | _each("mult mac_r msu_r round round_val extract_l L_deposit_l mult_int L_msu_int", 2, 2)
    | _each("round_int mult_r_int mac_r_int msu_r_int", 3, 3)
    | _each("L_mult_ls L_mult_ls_int", 4, 4)
    | _each("norm_s norm_l", 9, 4)
    | _each("shl shr shr_r L_shl L_shr", 16, 14)
    | _each("L_shr_r", 20, 14)
    | _each("shlfts L_shlfts", 10, 7)
    | _each("shrtNs shlftNs", 3, 2)
    | _each("L_shrtNs L_shlftNs", 2, 1)
    | _each("div_s div_ls", 24, 6)
    | _each("div_s4q div_ls4q", 32, 12)
    | _each("div_s_int div_ls_int div_s4q_int div_ls4q_int", 35, 2)
    | _each("turn_on_sat turn_off_sat turn_on_conv_rndg turn_off_conv_rndg", 4, 4)
    | _each("archSetSat32 archSetNoSat archSet2CompRound archSetConvRound", 2, 2)
)
SHIFT_INTRINSICS = {name for name in INTRINSICS if "sh" in name}
BY_A_CONSTANT = {"shr": "shrtNs", "L_shr": "L_shrtNs", "shl": "shlfts", "L_shl": "L_shlfts"}
"""The code that the vendor's header picks for a constant count."""

VENDOR_ROUTINES = (
    _each("mfr32Sqrt mfr16Sqrt", 180, 0)
    | _each("tfr16SinPIx tfr16CosPIx", 105, 0)
    | _each("tfr16SinPIxLUT tfr16CosPIxLUT", 50, 0)
    | _each("tfr16AtanOverPI tfr16Atan2OverPI", 700, 0)
)
"""Rough figures, taken to include the call. They apply where the routine's source is not given."""
