/* The 56800E intrinsics under CodeWarrior's names, for other compilers. */
#ifndef FRACEMU_INTRINSICS_H
#define FRACEMU_INTRINSICS_H

#include "fracemu_core.h"

#define Word16 int16_t
#define Word32 int32_t

#define FE_PRODUCT(a, b) ((int32_t)(int16_t)(a) * (int16_t)(b))

#define turn_on_sat() fe_set_mode(FE_SA, 1)
#define turn_off_sat() fe_set_mode(FE_SA, 0)
#define turn_off_conv_rndg() fe_set_mode(FE_R, 1)
#define turn_on_conv_rndg() fe_set_mode(FE_R, 0)
#define stop() ((void)0)
#define wait() ((void)0)

#define extract_h(a) fe_high(a)
#define extract_l(a) ((int16_t)(a))
#define L_deposit_h(a) fe_long(a)
#define L_deposit_l(a) ((int32_t)(int16_t)(a))

#define add(a, b) fe_high(fe_add(FE_AT("add"), fe_long(a), fe_long(b)))
#define sub(a, b) fe_high(fe_sub(FE_AT("sub"), fe_long(a), fe_long(b)))
#define negate(a) fe_high(fe_sub(FE_AT("negate"), 0, fe_long(a)))
#define abs_s(a) fe_high(fe_abs(FE_AT("abs_s"), fe_long(a)))
#define L_add(a, b) fe_add(FE_AT("L_add"), a, b)
#define L_sub(a, b) fe_sub(FE_AT("L_sub"), a, b)
#define L_negate(a) fe_sub(FE_AT("L_negate"), 0, a)
#define L_abs(a) fe_abs(FE_AT("L_abs"), a)

#define mult(a, b) fe_high(fe_accumulate(FE_AT("mult"), 0, FE_PRODUCT(a, b)))
#define L_mult(a, b) fe_accumulate(FE_AT("L_mult"), 0, FE_PRODUCT(a, b))
#define L_mac(c, a, b) fe_accumulate(FE_AT("L_mac"), c, FE_PRODUCT(a, b))
#define L_msu(c, a, b) fe_accumulate(FE_AT("L_msu"), c, -FE_PRODUCT(a, b))
#define L_mult_ls(a, b) fe_mult_ls(FE_AT("L_mult_ls"), a, b)

#define round(a) fe_round(FE_AT("round"), a, 0)
#define round_val(a) fe_round(FE_AT("round_val"), a, 0)
#define mult_r(a, b) fe_round(FE_AT("mult_r"), 0, FE_PRODUCT(a, b))
#define mac_r(c, a, b) fe_round(FE_AT("mac_r"), c, FE_PRODUCT(a, b))
#define msu_r(c, a, b) fe_round(FE_AT("msu_r"), c, -FE_PRODUCT(a, b))

FE_INLINE int16_t norm_l(int32_t a) { return a == 0 ? 0 : fe_headroom(a); }
#define norm_s(a) norm_l(fe_long(a))
#define ffs_l(a) fe_headroom(a)
#define ffs_s(a) fe_headroom(fe_long(a))

#define shl(a, n) fe_high(fe_shift(FE_AT("shl"), fe_long(a), (int16_t)(n)))
#define shlfts(a, n) fe_high(fe_shift(FE_AT("shlfts"), fe_long(a), (int16_t)(n)))
#define shr(a, n) fe_high(fe_shift_right(FE_AT("shr"), fe_long(a), n, 16, FE_IS_CONSTANT(n)))
#define shr_r(a, n) fe_shr_r(FE_AT("shr_r"), a, n, FE_IS_CONSTANT(n))
#define shlftNs(a, n) ((int16_t)fe_plain_left((int16_t)(a), (int16_t)(n)))
#define shrtNs(a, n) ((int16_t)fe_plain_right((int16_t)(a), (int16_t)(n)))
#define L_shl(a, n) fe_shift(FE_AT("L_shl"), a, (int16_t)(n))
#define L_shlfts(a, n) fe_shift(FE_AT("L_shlfts"), a, (int16_t)(n))
#define L_shr(a, n) fe_shift_right(FE_AT("L_shr"), a, n, 32, FE_IS_CONSTANT(n))
#define L_shr_r(a, n) fe_long_shr_r(FE_AT("L_shr_r"), a, n, FE_IS_CONSTANT(n))
#define L_shlftNs(a, n) fe_plain_left(a, (int16_t)(n))
#define L_shrtNs(a, n) fe_plain_right(a, (int16_t)(n))

#define div_s(n, d) fe_divide(FE_AT("div_s"), fe_long(n), d, 0)
#define div_ls(n, d) fe_divide(FE_AT("div_ls"), n, d, 0)
#define div_s4q(n, d) fe_divide(FE_AT("div_s4q"), fe_long(n), d, 1)
#define div_ls4q(n, d) fe_divide(FE_AT("div_ls4q"), n, d, 1)

/* Integer variants. No vectors exist for these, and what they do on overflow is not known. */
#define L_mult_int(a, b) FE_PRODUCT(a, b)
#define L_mac_int(c, a, b) fe_add(FE_AT("L_mac_int"), c, FE_PRODUCT(a, b))
#define L_msu_int(c, a, b) fe_msu_int(FE_AT("L_msu_int"), c, a, b)
#define mult_int(a, b) fe_high(FE_PRODUCT(a, b))
#define round_int(a) fe_round(FE_AT("round_int"), a, 0)
#define mult_r_int(a, b) fe_round(FE_AT("mult_r_int"), FE_PRODUCT(a, b), 0)
#define mac_r_int(c, a, b) fe_round(FE_AT("mac_r_int"), L_mac_int(c, a, b), 0)
#define msu_r_int(c, a, b) fe_round(FE_AT("msu_r_int"), fe_sub(FE_AT("msu_r_int"), c, FE_PRODUCT(a, b)), 0)
FE_INLINE int32_t L_mult_ls_int(int32_t a, int16_t b) { return (a >> 16) * b + ((a & (int32_t)0xFFFFL) * b >> 16); }

/* These take the divisor first. */
#define div_s_int(d, n) ((int16_t)fe_divide_unsigned(FE_AT("div_s_int"), (uint16_t)(n), (uint16_t)(d)))
#define div_ls_int(d, n) ((int16_t)fe_divide_unsigned(FE_AT("div_ls_int"), (uint32_t)(n), (uint16_t)(d)))
#define div_s4q_int(d, n) ((int16_t)fe_divide_integers(FE_AT("div_s4q_int"), (int16_t)(n), (int16_t)(d)))
#define div_ls4q_int(d, n) ((int16_t)fe_divide_integers(FE_AT("div_ls4q_int"), n, (int16_t)(d)))

#endif
