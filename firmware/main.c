#include "fm_board.h"

int main(void)
{
    fm_start();
    for (;;) fm_background();
}
