package model

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
)

// Reseal returns a pool snapshot with its two checksums made right, so that a
// test's change to it reaches the checks behind them.
func Reseal(data []byte) []byte {
	data = slices.Clone(data)
	if end := len(data) - 4; end >= 48 {
		binary.LittleEndian.PutUint32(data[44:], crc32.ChecksumIEEE(data[:44]))
		binary.LittleEndian.PutUint32(data[end:], crc32.ChecksumIEEE(data[48:end]))
	}
	return data
}
