/* The kernel for any processor. Compilers without vector types get plain doubles. */
#include "kernel.h"

#if defined(__GNUC__) && !defined(QFDIST_NO_VECTORS)
#define LANES 2
#else
#define LANES 1
#endif
#define TARGET
#define EVALUATE evaluate_baseline
#include "evaluate.h"
