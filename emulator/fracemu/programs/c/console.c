/* printf, scanf and their kin, for a 32-bit long. Every stream is the debugger's console. Part of runtime.c. */

typedef struct {
    char *text;   /* null for the console */
    rt_size room; /* with the final zero */
    int length;
} Sink;

static void emit(Sink *sink, char c)
{
    if (sink->text) {
        if ((rt_size)sink->length + 1 < sink->room) sink->text[sink->length] = c;
    } else if ((unsigned char)c == ESCAPE) {
        report('b', 0, 0);
    } else {
        port_put(c);
    }
    sink->length++;
    rt_fuel -= PORT_FUEL / 4000;
}

static void emit_padded(Sink *sink, const char *text, int length, int width)
{
    int i;
    for (i = length; i < width; i++) emit(sink, ' ');
    for (i = 0; i < length; i++) emit(sink, text[i]);
    for (i = length; i < -width; i++) emit(sink, ' ');
}

static int read_count(const char **format)
{
    int count = 0;
    for (; isdigit((unsigned char)**format); ++*format) count = count > 999 ? count : count * 10 + **format - '0';
    return count;
}

/* -2 for hh, up to 2 for ll. */
static int read_size(const char **format)
{
    int size = 0;
    for (; **format && strchr("hlLz", **format); ++*format) size += **format == 'h' ? -1 : **format != 'z';
    return size;
}

#ifdef __AVR__
#define WIDEST long
#define WIDEST_LETTERS "l"
#else
#define WIDEST long long
#define WIDEST_LETTERS "ll"
#endif

static WIDEST next_integer(va_list *values, int size, int is_signed)
{
    w32 value;
    if (size > 1) return va_arg(*values, long long);
    value = size == 1 ? va_arg(*values, w32) : va_arg(*values, int);
    if (size == -2) return is_signed ? (signed char)value : (unsigned char)value;
    if (is_signed) return size == -1 ? (w16)value : value;
    /* A negative word has four hexadecimal digits on the chip, however wide int is here. */
    if (size == -1 || (size == 0 && value == (w16)value)) return (u16)value;
    return (uint32_t)value;
}

static int print(char *text, rt_size room, const char *format, va_list given)
{
    Sink sink = {text, room, 0};
    va_list values;
    va_copy(values, given);
    while (*format) {
        char pattern[32] = "%", field[400], letter;
        int used = 1, width, precision = -1, size;
        if (*format++ != '%') {
            emit(&sink, format[-1]);
            continue;
        }
        for (; *format && strchr("-+ #0", *format); format++) {
            if (!strchr(pattern, *format)) pattern[used++] = *format;
        }
        width = *format == '*' ? (format++, va_arg(values, int)) : read_count(&format);
        if (width > 0 && strchr(pattern, '-')) width = -width;
        if (*format == '.') precision = *++format == '*' ? (format++, va_arg(values, int)) : read_count(&format);
        size = read_size(&format);
        if (!(letter = *format++)) break;
        if (width > 0 && width < 256) used += sprintf(pattern + used, "%d", width);
        if (precision >= 0) used += sprintf(pattern + used, ".%d", precision > 60 ? 60 : precision);
        if (letter == 's') {
            const char *string = va_arg(values, const char *);
            for (used = 0; used != precision && string[used]; used++) {}
            emit_padded(&sink, string, used, width);
            continue;
        }
        if (strchr("diuxXo", letter)) {
            sprintf(pattern + used, WIDEST_LETTERS "%c", letter);
            used = snprintf(field, sizeof field, pattern, next_integer(&values, size, letter == 'd' || letter == 'i'));
        } else if (strchr("fFeEgG", letter)) {
            sprintf(pattern + used, "%c", letter);
            used = snprintf(field, sizeof field, pattern, va_arg(values, double));
        } else if (letter == 'p') {
            used = sprintf(field, "%p", va_arg(values, void *));
        } else {
            field[0] = letter == 'c' ? va_arg(values, int) : letter;
            used = 1;
        }
        emit_padded(&sink, field, used, width);
    }
    va_end(values);
    if (!text) port_flush();
    else if (room) text[(rt_size)sink.length < room ? (rt_size)sink.length : room - 1] = 0;
    return sink.length;
}

#define WITH_VALUES(call) { va_list values; int result; va_start(values, format); result = call; va_end(values); return result; }

int fxl_vprintf(const char *format, va_list values) { return print(0, 0, format, values); }
int fxl_vsprintf(char *text, const char *format, va_list values) { return print(text, -1, format, values); }
int fxl_printf(const char *format, ...) WITH_VALUES(print(0, 0, format, values))
int fxl_fprintf(void *stream, const char *format, ...) WITH_VALUES(print(0, 0, format, values))
int fxl_sprintf(char *text, const char *format, ...) WITH_VALUES(print(text, -1, format, values))
int fxl_snprintf(char *text, rt_size room, const char *format, ...) WITH_VALUES(print(room ? text : "", room, format, values))
int fxl_puts(const char *text) { return fxl_printf("%s\n", text); }
int fxl_fputs(const char *text, void *stream) { return fxl_printf("%s", text); }
int fxl_putchar(int c) { return fxl_printf("%c", c), (unsigned char)c; }
int fxl_fputc(int c, void *stream) { return fxl_putchar(c); }
int fxl_putc(int c, void *stream) { return fxl_putchar(c); }
int fxl_fflush(void *stream) { return 0; }

#define NOTHING (-2)
static int typed = NOTHING;

/* The next character of `*text`, or of the console if that is null. */
static int peek(const char **text)
{
    if (*text) return **text ? (unsigned char)**text : EOF;
    if (typed == NOTHING) {
        rt_fuel -= PORT_FUEL / 400;
        report('k', 0, 0);
        switch (port_get()) {
        case 'k': typed = port_get(); break;
        case 's': finish('k', 0);
        }
    }
    return typed == NOTHING ? EOF : typed;
}

static int next(const char **text)
{
    const int c = peek(text);
    if (!*text) typed = NOTHING;
    else if (c != EOF) ++*text;
    return c;
}

static void skip_spaces(const char **text)
{
    while (isspace(peek(text))) next(text);
}

static int continues_number(char letter, const char *field, int length, int c)
{
    const int is_real = strchr("feEgG", letter) != 0, last = length ? tolower(field[length - 1]) : 0;
    if (c == '-' || c == '+') return length == 0 || (is_real && last == 'e');
    if (is_real) return isdigit(c) || c == '.' || tolower(c) == 'e';
    return strchr("xXi", letter) ? isxdigit(c) || (last == '0' && tolower(c) == 'x') : isdigit(c);
}

static int scan_number(const char **text, char letter, int width, int size, void *to)
{
    char field[48], *end;
    int length = 0;
    if (width == 0 || width > 47) width = 47;
    for (; length < width && continues_number(letter, field, length, peek(text)); length++) field[length] = next(text);
    field[length] = 0;
    if (strchr("feEgG", letter)) {
        const double value = strtod(field, &end);
        if (to && end != field && size > 0) *(double *)to = value;
        else if (to && end != field) *(float *)to = value;
    } else {
        const int base = letter == 'i' ? 0 : letter == 'o' ? 8 : tolower(letter) == 'x' ? 16 : 10;
        const long long value = (w32)strtoul(field, &end, base);
        const int bytes = size < 0 ? 3 + size : size == 0 ? (int)sizeof(int) : 4 * size;
        if (to && end != field) memcpy(to, &value, bytes);
    }
    return end != field;
}

/* The bits of `words` mark the arguments that point to 16 bits: on the chip, %d fills just those. */
static unsigned long words;
void rt_scan_into_words(unsigned long which) { words = which; }

static int scan(const char *text, const char *format, va_list values)
{
    int stored = 0;
    while (*format) {
        const unsigned char c = *format++;
        int skips, width, size;
        char letter, *to;
        if (isspace(c)) {
            skip_spaces(&text);
            continue;
        }
        if (c != '%' || (*format == '%' && format++)) {
            if (peek(&text) != c) break;
            next(&text);
            continue;
        }
        format += skips = *format == '*';
        width = read_count(&format);
        size = read_size(&format);
        if (!(letter = *format++)) break;
        if (letter != 'c') skip_spaces(&text);
        if (peek(&text) == EOF) return stored ? stored : EOF;
        to = skips ? 0 : va_arg(values, char *);
        if (letter == 'c' || letter == 's') {
            if (width == 0) width = letter == 'c' ? 1 : 32767;
            while (width-- && peek(&text) != EOF && (letter == 'c' || !isspace(peek(&text)))) {
                const char got = next(&text);
                if (to) *to++ = got;
            }
            if (to && letter == 's') *to = 0;
        } else if (!scan_number(&text, letter, width, stored < 32 && words >> stored & 1 ? -1 : size, to)) {
            break;
        }
        stored += !skips;
    }
    return stored;
}

int fxl_scanf(const char *format, ...) WITH_VALUES(scan(0, format, values))
int fxl_sscanf(const char *text, const char *format, ...) WITH_VALUES(scan(text, format, values))

int fxl_getchar(void)
{
    const char *console = 0;
    return next(&console);
}

char *fxl_fgets(char *text, int room, void *stream)
{
    int length = 0, c = 0;
    while (length + 1 < room && c != '\n' && (c = fxl_getchar()) != EOF) text[length++] = c;
    if (length) text[length] = 0;
    return length ? text : 0;
}

char *fxl_gets(char *text)
{
    if (!fxl_fgets(text, 32767, 0)) return 0;
    text[strcspn(text, "\n")] = 0;
    return text;
}
