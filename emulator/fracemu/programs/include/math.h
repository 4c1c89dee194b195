#pragma once
#define HUGE_VAL __builtin_huge_val()
#ifndef M_PI
#define M_PI 3.14159265358979323846
#endif
#define sinf(...) ((float)sin(__VA_ARGS__))
#define cosf(...) ((float)cos(__VA_ARGS__))
#define tanf(...) ((float)tan(__VA_ARGS__))
#define asinf(...) ((float)asin(__VA_ARGS__))
#define acosf(...) ((float)acos(__VA_ARGS__))
#define atanf(...) ((float)atan(__VA_ARGS__))
#define atan2f(...) ((float)atan2(__VA_ARGS__))
#define expf(...) ((float)exp(__VA_ARGS__))
#define logf(...) ((float)log(__VA_ARGS__))
#define powf(...) ((float)pow(__VA_ARGS__))
#define sqrtf(...) ((float)sqrt(__VA_ARGS__))
#define fabsf(...) ((float)fabs(__VA_ARGS__))
#define floorf(...) ((float)floor(__VA_ARGS__))
#define ceilf(...) ((float)ceil(__VA_ARGS__))
#define fmodf(...) ((float)fmod(__VA_ARGS__))
