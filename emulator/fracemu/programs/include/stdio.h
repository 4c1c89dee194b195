#pragma once
#include "stddef.h"
typedef struct __console FILE;
#define EOF (-1)
#define stdin ((FILE *)1)
#define stdout ((FILE *)2)
#define stderr ((FILE *)3)
