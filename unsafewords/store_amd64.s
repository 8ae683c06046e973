//go:build gc && !race && !purego

#include "textflag.h"

// func StoreRelease(word *atomic.Uint32, v uint32)
TEXT ·StoreRelease(SB), NOSPLIT, $0-12
	MOVQ word+0(FP), AX
	MOVL v+8(FP), BX
	MOVL BX, (AX)
	RET
