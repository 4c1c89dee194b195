/* The intrinsics and the vendor's scalar routines, each with its diagnosis. Part of runtime.c. */
#include "vendor_math.c"

#include "trigonometry.c"

typedef w32 (*Operation)(w32 a, w32 b, w32 c);
enum { INTRINSIC, QUOTIENT, ROUTINE };

static int noted;
void fracemu_note(int kind, const char *at) { noted |= 1 << kind; }

static w32 in_mode(int mode, Operation operation, w32 a, w32 b, w32 c)
{
    const int before = fracemu_mode;
    w32 result;
    fracemu_mode = mode;
    noted = 0;
    result = operation(a, b, c);
    fracemu_mode = before;
    return result;
}

/* With both bits clear, the core notes every overflow and tie, and most calls have none. The others are repeated
 * with each bit flipped. A ROUTINE may saturate inside by design, so only a change in its result counts. */
static w32 checked(int type, Operation operation, w32 a, w32 b, w32 c)
{
    const int mode = fracemu_mode & (FE_SA | FE_R), written = fracemu_mode >> 8;
    w32 result = in_mode(0, operation, a, b, c);
    rt_fuel--;
    if (!noted) return result;
    result = in_mode(mode, operation, a, b, c);
    if (type == ROUTINE) {
        if (!(mode & written & FE_SA) && in_mode(mode ^ FE_SA, operation, a, b, c) != result) {
            find(mode & FE_SA ? NEEDS_SA : LACKS_SA, a, b, c, result);
        }
    } else {
        if (noted & 1 << FE_DOMAIN) find(type == QUOTIENT ? DIVISION : OPERAND, a, b, c, result);
        if (noted & 1 << FE_NEEDS_SA) find(WRAPPED, a, b, c, result);
        if (noted & 1 << FE_SATURATED) find(written & FE_SA ? SATURATED : SATURATED_BY_DEFAULT, a, b, c, result);
    }
    if (!(written & FE_R) && in_mode(mode ^ FE_R, operation, a, b, c) != result) find(NEEDS_R, a, b, c, result);
    return result;
}

#define OPERATION(name, value) static w32 do_##name(w32 a, w32 b, w32 c) { return value; }
#define ONE(type, R, name, A) \
    OPERATION(name, name((A)a)) R fxl_##name(A a) { return checked(type, do_##name, a, 0, 0); }
#define TWO(type, R, name, A, B) \
    OPERATION(name, name((A)a, (B)b)) R fxl_##name(A a, B b) { return checked(type, do_##name, a, b, 0); }
#define THREE(R, name) \
    OPERATION(name, name(a, (w16)b, (w16)c)) R fxl_##name(w32 a, w16 b, w16 c) { return checked(INTRINSIC, do_##name, a, b, c); }
#define RIGHT_SHIFT(R, name, value) \
    OPERATION(name, value) R fxl_##name(R a, w16 b) { return checked(INTRINSIC, do_##name, a, b, rt_constant_count); }

ONE(INTRINSIC, w16, negate, w16)
ONE(INTRINSIC, w16, abs_s, w16)
ONE(INTRINSIC, w16, norm_s, w16)
ONE(INTRINSIC, w16, ffs_s, w16)
TWO(INTRINSIC, w16, add, w16, w16)
TWO(INTRINSIC, w16, sub, w16, w16)
TWO(INTRINSIC, w16, mult, w16, w16)
TWO(INTRINSIC, w16, mult_r, w16, w16)
TWO(INTRINSIC, w16, shl, w16, w16)
TWO(INTRINSIC, w16, shlfts, w16, w16)
TWO(INTRINSIC, w16, shlftNs, w16, w16)
TWO(INTRINSIC, w16, shrtNs, w16, w16)
TWO(QUOTIENT, w16, div_s, w16, w16)
TWO(QUOTIENT, w16, div_s4q, w16, w16)
TWO(INTRINSIC, w16, mult_int, w16, w16)
TWO(INTRINSIC, w16, mult_r_int, w16, w16)
TWO(QUOTIENT, w16, div_s_int, w16, w16)
TWO(QUOTIENT, w16, div_s4q_int, w16, w16)
ONE(INTRINSIC, w16, extract_h, w32)
ONE(INTRINSIC, w16, extract_l, w32)
ONE(INTRINSIC, w16, round, w32)
ONE(INTRINSIC, w16, round_val, w32)
ONE(INTRINSIC, w16, round_int, w32)
ONE(INTRINSIC, w16, norm_l, w32)
ONE(INTRINSIC, w16, ffs_l, w32)
TWO(QUOTIENT, w16, div_ls, w32, w16)
TWO(QUOTIENT, w16, div_ls4q, w32, w16)
TWO(QUOTIENT, w16, div_ls_int, w16, w32)
TWO(QUOTIENT, w16, div_ls4q_int, w16, w32)
THREE(w16, mac_r)
THREE(w16, msu_r)
THREE(w16, mac_r_int)
THREE(w16, msu_r_int)
ONE(INTRINSIC, w32, L_deposit_h, w16)
ONE(INTRINSIC, w32, L_deposit_l, w16)
ONE(INTRINSIC, w32, L_negate, w32)
ONE(INTRINSIC, w32, L_abs, w32)
TWO(INTRINSIC, w32, L_mult, w16, w16)
TWO(INTRINSIC, w32, L_mult_int, w16, w16)
TWO(INTRINSIC, w32, L_add, w32, w32)
TWO(INTRINSIC, w32, L_sub, w32, w32)
TWO(INTRINSIC, w32, L_mult_ls, w32, w16)
TWO(INTRINSIC, w32, L_mult_ls_int, w32, w16)
TWO(INTRINSIC, w32, L_shl, w32, w16)
TWO(INTRINSIC, w32, L_shlfts, w32, w16)
TWO(INTRINSIC, w32, L_shlftNs, w32, w16)
TWO(INTRINSIC, w32, L_shrtNs, w32, w16)
THREE(w32, L_mac)
THREE(w32, L_msu)
THREE(w32, L_mac_int)
THREE(w32, L_msu_int)
ONE(ROUTINE, w16, tfr16SinPIx, w16)
ONE(ROUTINE, w16, tfr16CosPIx, w16)
ONE(ROUTINE, w16, tfr16AsinOverPI, w16)
ONE(ROUTINE, w16, tfr16AcosOverPI, w16)
ONE(ROUTINE, w16, tfr16AtanOverPI, w16)
RIGHT_SHIFT(w16, shr, fe_high(fe_shift_right(0, fe_long(a), b, 16, c)))
RIGHT_SHIFT(w16, shr_r, fe_shr_r(0, a, b, c))
RIGHT_SHIFT(w32, L_shr, fe_shift_right(0, a, b, 32, c))
RIGHT_SHIFT(w32, L_shr_r, fe_long_shr_r(0, a, b, c))

OPERATION(atan2, tfr16Atan2OverPI(a, b))
OPERATION(root16, mfr16Sqrt(a))
OPERATION(root32, mfr32Sqrt(a))

w16 fxl_tfr16Atan2OverPI(w16 y, w16 x)
{
    const w16 angle = checked(ROUTINE, do_atan2, y, x, 0);
    if (x < 0 || (x == 0 && y < 0)) find(x < 0 ? LEFT_HALF : STRAIGHT_DOWN, y, x, 0, angle);
    return angle;
}

static w16 checked_root(Operation operation, w32 x)
{
    if (x < 0) find(NEGATIVE_ROOT, x, 0, 0, 0);
    return checked(ROUTINE, operation, x, 0, 0);
}

w16 fxl_mfr16Sqrt(w16 x) { return checked_root(do_root16, x); }
w16 fxl_mfr32Sqrt(w32 x) { return checked_root(do_root32, x); }

void rt_set_modes(int bits, int on) { fe_set_mode(bits, on); }
void fxl_turn_on_sat(void) { turn_on_sat(); }
void fxl_turn_off_sat(void) { turn_off_sat(); }
void fxl_turn_on_conv_rndg(void) { turn_on_conv_rndg(); }
void fxl_turn_off_conv_rndg(void) { turn_off_conv_rndg(); }
void fxl_archSetSat32(void) { turn_on_sat(); }
void fxl_archSetNoSat(void) { turn_off_sat(); }
void fxl_archSetConvRound(void) { turn_on_conv_rndg(); }
void fxl_archSet2CompRound(void) { turn_off_conv_rndg(); }
void fxl_dspfuncInitialize(void) { fe_set_mode(FE_SA | FE_R, 1); }

int fxl_archGetSetSaturationMode(int on)
{
    const int was_on = (fracemu_mode & FE_SA) != 0;
    fe_set_mode(FE_SA, on);
    return was_on;
}

/* There are no clocks, peripherals or interrupts for these to act on. */
void fxl_PE_low_level_init(void) {}
void fxl_Cpu_EnableInt(void) {}
void fxl_Cpu_DisableInt(void) {}
void fxl_Cpu_Delay100US(u16 count) {}
void fxl_wait(void) {}
void fxl_stop(void) {}
