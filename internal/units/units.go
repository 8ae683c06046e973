// Package units writes measured figures for people to read.
package units

import (
	"math"
	"strconv"
)

// Count writes n with its thousands separated: 1,048,576.
func Count[N ~int | ~uint64](n N) string {
	if n < 0 {
		return "-" + Count(-uint64(n))
	}
	digits := strconv.FormatUint(uint64(n), 10)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Number writes a nonnegative x to three significant digits, keeping its whole
// part: 0.0123, 1.23, 123, 12,345.
func Number(x float64) string {
	if x == 0 || x >= 99.95 {
		return Count(uint64(math.Round(x)))
	}
	const roundsUp = 1 / 0.9995 // 9.996 is written 10.0
	return strconv.FormatFloat(x, 'f', 2-int(math.Floor(math.Log10(x*roundsUp))), 64)
}

// Bytes writes a size in binary units: 512 B, 1.50 KiB.
func Bytes(n float64) string {
	if n < 1024 {
		return Count(uint64(math.Round(n))) + " B"
	}
	return scaled(n/1024, 1024, "KiB", "MiB", "GiB", "TiB")
}

// Nanoseconds writes a time: 2.50 ns, 38.0 ms.
func Nanoseconds(ns float64) string {
	return scaled(ns, 1000, "ns", "µs", "ms", "s")
}

func scaled(x, step float64, names ...string) string {
	for x >= step && len(names) > 1 {
		x, names = x/step, names[1:]
	}
	return Number(x) + " " + names[0]
}
