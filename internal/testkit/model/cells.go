package model

// CellBits is the number of elements in a cell of a choice dictionary.
const CellBits = 128

// Link returns an upper word that points to a cell, as docs/formats.md gives it.
func Link(cell uint64) uint64 { return cell ^ 0xB5A3C96D }
