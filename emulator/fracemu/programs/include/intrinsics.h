/* Stands in for intrinsics_56800E.h. Routines need no declaration: translation.py links each call. */
#pragma once
typedef short Word16;
typedef long Word32;
