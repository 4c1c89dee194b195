import numpy as np
import pytest

from fracmotion import FracmotionError, InputError
from fracmotion.c_programs import load_c

SOURCE = """#include "Cpu.h"
typedef struct { Frac16 x, y; unsigned ready : 1; int turn : 3; } Point;
enum { IDLE, BUSY } state = BUSY;
const Frac16 limit = 9;
Point points[2];
int calls;
Frac32 square(Frac16 a) { calls++; printf("squared"); return L_mult(a, a); }
void swap(Point *p) { Frac16 x = p->x; p->x = p->y; p->y = x; }
static Point moved(Point p, float by) { p.x += by; return p; }
void scale(Frac16 m[][2], int rows) { while (rows--) m[rows][1] *= GAIN; }
int first(text) char *text; { return text[0]; }
void spin(void) { while (calls) calls |= 1; }
void main(void) { calls = getchar(); for (;;); }
"""


def test_calls_and_variables(write, int16):
    with load_c(write(SOURCE), int16=int16, define=["GAIN=10"]) as program:
        assert (program.call("square", -32768), program.output, program["calls"]) == (2**31 - 1, "squared", 1)
        assert [(f.line, f.routine, f.kind) for f in program.findings] == [(7, "L_mult", "saturation")]
        program["points[1]"] = {"y": 4, "turn": -4}
        point = program["points"][1]
        program.call("swap", point)
        assert point == {"x": 4, "y": 0, "ready": 0, "turn": -4}
        assert program.call("moved", point, 2.5)["x"] == 6
        matrix = np.array([[1, 2], [3, 4]])
        program.call("scale", matrix, 2)
        assert matrix.tolist() == [[1, 20], [3, 40]]
        assert (program.call("first", "A"), program["state"]) == (65, 1)

        for name, value in {
            "limit": 1,
            "points[2].x": 1,
            "points[0].ready": 2,
            "points": [5, 1e9],
            "calls": None,
        }.items():
            with pytest.raises(InputError):
                program[name] = value
        for arguments in [(), (40000,), ("text",)]:
            with pytest.raises(InputError):
                program.call("square", *arguments)
        with pytest.raises(FracmotionError, match=r"main.c:12: .* time limit"):
            program.call("spin", time_limit=0.02)
        assert (program["calls"], program["points[0].x"]) == (1, 0)
        assert (program.run(input="B").ended, program["calls"]) == ("idle", 66)
    with pytest.raises(FracmotionError, match="has ended"):
        program["calls"]


def test_a_program_that_takes_int16_for_int(write):
    source = '#include "PE_Types.h"\nint half(int);\nInt16 half(Int16 x) { return x / 2; }'
    with load_c(write(source)) as program:
        assert program.call("half", 10) == 5
