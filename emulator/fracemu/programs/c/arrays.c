/* The vendor's table sine, and its array, vector and matrix routines. Part of runtime.c.
 * They are made of the checked intrinsics, so what those find is reported at the routine's call. */

/* As tfr16_tSinPIxLUT in port.h. */
typedef struct {
    w16 *table;
    u16 length, shift;
} Table;

void fxl_tfr16SinPIxLUTInit(void *state, w16 *table, u16 length)
{
    Table *self = state;
    self->table = table;
    self->length = length;
    self->shift = norm_s((w16)(2 * length)) + 1;
    if (self->shift != 6) find(TABLE_LENGTH, 0, 0, 0, 0);
}

void *fxl_tfr16SinPIxLUTCreate(w16 *table, u16 length)
{
    void *state = fxl_malloc(sizeof(Table));
    if (state) fxl_tfr16SinPIxLUTInit(state, table, length);
    return state;
}

void fxl_tfr16CosPIxLUTInit(void *state, w16 *table, u16 length) { fxl_tfr16SinPIxLUTInit(state, table, length); }
void *fxl_tfr16CosPIxLUTCreate(w16 *table, u16 length) { return fxl_tfr16SinPIxLUTCreate(table, length); }
void fxl_tfr16SinPIxLUTDestroy(void *state) { fxl_free(state); }
void fxl_tfr16CosPIxLUTDestroy(void *state) { fxl_free(state); }

/* The fraction has six bits whatever the shift is, and its product is kept to 16. */
static w16 look_up(const Table *self, w32 u, int is_negative)
{
    const w16 *entry = self->table + (u >> self->shift);
    const w16 step = u & 63 ? (w16)(((w32)entry[1] - entry[0]) * (u & 63)) >> self->shift : 0;
    const w16 size = fxl_add(entry[0], step);
    return is_negative ? fxl_negate(size) : size;
}

w16 fxl_tfr16SinPIxLUT(void *state, w16 x)
{
    const w32 size = fxl_labs(x);
    return look_up(state, size <= 16384 ? size : 32768L - size, x < 0);
}

w16 fxl_tfr16CosPIxLUT(void *state, w16 x)
{
    const w32 size = fxl_labs(x);
    if (size == 32768L) find(TABLE_FOLD, 0, 0, 0, 0);
    return look_up(state, fxl_labs(size - 16384), size >= 16384);
}

#define EACH(statement) { u16 i; for (i = 0; i < n; i++) statement; }

void fxl_afr16Abs(w16 *x, w16 *z, u16 n) EACH(z[i] = fxl_abs_s(x[i]))
void fxl_afr16Negate(w16 *x, w16 *z, u16 n) EACH(z[i] = fxl_negate(x[i]))
void fxl_afr16Sqrt(w16 *x, w16 *z, u16 n) EACH(z[i] = fxl_mfr16Sqrt(x[i]))
void fxl_afr16Add(w16 *x, w16 *y, w16 *z, u16 n) EACH(z[i] = fxl_add(x[i], y[i]))
void fxl_afr16Sub(w16 *x, w16 *y, w16 *z, u16 n) EACH(z[i] = fxl_sub(x[i], y[i]))
void fxl_afr16Mult(w16 *x, w16 *y, w16 *z, u16 n) EACH(z[i] = fxl_mult(x[i], y[i]))
void fxl_afr16Mult_r(w16 *x, w16 *y, w16 *z, u16 n) EACH(z[i] = fxl_mult_r(x[i], y[i]))
void fxl_afr16Div(w16 *x, w16 *y, w16 *z, u16 n) EACH(z[i] = fxl_div_s4q(x[i], y[i]))
void fxl_afr16Mac_r(w16 *w, w16 *x, w16 *y, w16 *z, u16 n) EACH(z[i] = fxl_mac_r(fe_long(w[i]), x[i], y[i]))
void fxl_afr16Msu_r(w16 *w, w16 *x, w16 *y, w16 *z, u16 n) EACH(z[i] = fxl_msu_r(fe_long(w[i]), x[i], y[i]))
int fxl_afr16Equal(w16 *x, w16 *y, u16 n) { return memcmp(x, y, n * sizeof *x) == 0; }

static w16 first_extreme(const w16 *x, u16 n, u16 *where, int greatest)
{
    u16 best = 0;
    EACH(if (greatest ? x[i] > x[best] : x[i] < x[best]) best = i)
    if (where) *where = best;
    return x[best];
}

w16 fxl_afr16Max(w16 *x, u16 n, u16 *where) { return first_extreme(x, n, where, 1); }
w16 fxl_afr16Min(w16 *x, u16 n, u16 *where) { return first_extreme(x, n, where, 0); }

static w32 dot(const w16 *x, const w16 *y, int stride, u16 n)
{
    w32 sum = 0;
    EACH(sum = fxl_L_mac(sum, x[i], y[i * stride]))
    return sum;
}

void fxl_vfr16Add(w16 *x, w16 *y, w16 *z, u16 n) { fxl_afr16Add(x, y, z, n); }
void fxl_vfr16Sub(w16 *x, w16 *y, w16 *z, u16 n) { fxl_afr16Sub(x, y, z, n); }
int fxl_vfr16Equal(w16 *x, w16 *y, u16 n) { return fxl_afr16Equal(x, y, n); }
w32 fxl_vfr16DotProd(w16 *x, w16 *y, u16 n) { return dot(x, y, 1, n); }
w16 fxl_vfr16Length(w16 *x, u16 n) { return fxl_mfr32Sqrt(dot(x, x, 1, n)); }
void fxl_vfr16Mult(w16 k, w16 *x, w16 *z, u16 n) EACH(z[i] = fxl_mult(k, x[i]))

/* For a count of zero the vendor's assembly returns without copying. */
void fxl_vfr16Scale(w16 k, w16 *x, w16 *z, u16 n)
{
    if (k != 0) EACH(z[i] = fxl_shl(x[i], k))
    else if (x != z) find(NO_SCALING, 0, 0, 0, 0);
}

void fxl_xfr16Add(w16 *x, int rows, int columns, w16 *y, w16 *z) { fxl_afr16Add(x, y, z, rows * columns); }
void fxl_xfr16Sub(w16 *x, int rows, int columns, w16 *y, w16 *z) { fxl_afr16Sub(x, y, z, rows * columns); }
int fxl_xfr16Equal(w16 *x, int rows, int columns, w16 *y) { return fxl_afr16Equal(x, y, rows * columns); }

/* Both write as they go, in the vendor's order, so a result that overlaps an operand spoils it in the same way. */
void fxl_xfr16Mult(w16 *x, int rows, int inner, w16 *y, int columns, w16 *z)
{
    int row, column;
    for (row = 0; row < rows; row++) {
        for (column = 0; column < columns; column++) *z++ = fxl_round(dot(x + row * inner, y + column, columns, inner));
    }
}

void fxl_xfr16Trans(w16 *x, int rows, int columns, w16 *z)
{
    int row, column;
    for (row = 0; row < rows; row++) {
        for (column = 0; column < columns; column++) z[column * rows + row] = *x++;
    }
}

w32 fxl_xfr16Det(w16 *x, int size)
{
    /* The column that each row gives to a term: three are added, then three taken away. */
    static const char terms[6][3] = {{0, 1, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}, {0, 2, 1}, {1, 0, 2}};
    w32 sum = 0;
    int i;
    if (size == 2) return fxl_L_msu(fxl_L_mult(x[0], x[3]), x[1], x[2]);
    if (size != 3) return find(MATRIX_SIZE, 0, 0, 0, 0), 0;
    for (i = 0; i < 6; i++) {
        const w32 term = fxl_L_mult_ls(fxl_L_mult(x[+terms[i][0]], x[3 + terms[i][1]]), x[6 + terms[i][2]]);
        sum = i < 3 ? fxl_L_add(sum, term) : fxl_L_sub(sum, term);
    }
    return sum;
}

/* Writes the adjugate, and leaves the division by the determinant that it returns to the caller. */
w32 fxl_xfr16Inv(w16 *x, int size, w16 *z)
{
    const w32 determinant = fxl_xfr16Det(x, size);
    int i;
    if (determinant == 0) return 0;
    if (size == 2) {
        z[0] = x[3];
        z[1] = fxl_negate(x[1]);
        z[2] = fxl_negate(x[2]);
        z[3] = x[0];
        return determinant;
    }
    for (i = 0; i < 9; i++) {
        const w16 *upper = x + (i % 3 == 0 ? 3 : 0), *lower = x + (i % 3 == 2 ? 3 : 6);
        const int left = i / 3 == 0, right = i / 3 == 2 ? 1 : 2;
        const w16 minor = fxl_msu_r(fxl_L_mult(upper[left], lower[right]), upper[right], lower[left]);
        z[i] = i & 1 ? fxl_negate(minor) : minor;
    }
    return determinant;
}
