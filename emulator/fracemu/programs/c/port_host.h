/* The runtime's way to Python on the host: standard input and output. */
#include <signal.h>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#define PORT_JUMP jmp_buf
#define port_mark(place) setjmp(place)
#define port_jump(place) longjmp(place, 1)
#else
#define PORT_JUMP sigjmp_buf
#define port_mark(place) sigsetjmp(place, 1)
#define port_jump(place) siglongjmp(place, 1)
#endif

#define PORT_FUEL 400000L
#define port_put(byte) putchar(byte)
#define port_flush() fflush(stdout)
/* A call takes at least two of the chip's 16 K words of RAM. */
#define port_stack_is_full(depth) ((depth) > 8192)

static void (*port_on_fault)(int is_division);

/* With Python gone, nobody is left to stop the program. */
static int port_get(void)
{
    const int byte = getchar();
    if (byte == EOF) _Exit(0);
    return byte;
}

static void port_on_signal(int number) { port_on_fault(number == SIGFPE); }

static void port_start(void (*on_fault)(int))
{
#ifdef _WIN32
    _setmode(0, _O_BINARY);
    _setmode(1, _O_BINARY);
    signal(SIGSEGV, port_on_signal);
    signal(SIGFPE, port_on_signal);
#else
    static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT};
    struct sigaction action = {0};
    stack_t spare = {0};
    unsigned i;
    spare.ss_size = 1 << 17;
    spare.ss_sp = malloc(spare.ss_size);
    sigaltstack(&spare, 0);
    action.sa_handler = port_on_signal;
    action.sa_flags = SA_ONSTACK;
    for (i = 0; i < sizeof faults / sizeof *faults; i++) sigaction(faults[i], &action, 0);
#endif
    /* Ctrl-C is for Python, which then ends this process. */
    signal(SIGINT, SIG_IGN);
    port_on_fault = on_fault;
}
