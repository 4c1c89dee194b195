/* Also stands in for string.h and ctype.h. `typeof` keeps these as wide as the host's, where long is narrowed. */
#pragma once
typedef __typeof__(sizeof 0) size_t;
typedef __typeof__((char *)0 - (char *)0) ptrdiff_t;
#ifndef NULL
#define NULL ((void *)0)
#endif
#define offsetof(type, member) __builtin_offsetof(type, member)
