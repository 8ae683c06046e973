package arena

import "math/bits"

// A grade is a step on the one scale that sorts both small blocks, by words,
// and free runs, by pages. Grades 0 to 16 stand for those very sizes. After
// that every doubling has eight, so neighbors differ by an eighth at most.
type grade uint8

// grades is how many it takes to cover every uint32.
const grades = 240

// gradeBelow returns the greatest grade whose size is at most n.
func gradeBelow(n uint32) grade {
	shift := bits.Len32(n|8) - 4
	return grade(shift*8 + int(n>>shift))
}

// gradeAbove returns the least grade whose size is at least n, for n > 0.
func gradeAbove(n uint32) grade { return gradeBelow(n-1) + 1 }

func (g grade) size() uint32 {
	if g < 8 {
		return uint32(g)
	}
	return uint32(8+g%8) << (g/8 - 1)
}

// A gradeSet is a set of grades that can be searched in order.
type gradeSet [4]uint64

func (s *gradeSet) insert(g grade)        { s[g/64] |= 1 << (g % 64) }
func (s *gradeSet) delete(g grade)        { s[g/64] &^= 1 << (g % 64) }
func (s *gradeSet) contains(g grade) bool { return s[g/64]>>(g%64)&1 != 0 }

// from returns the least member that is g or greater.
func (s *gradeSet) from(g grade) (grade, bool) {
	mask := ^uint64(0) << (g % 64)
	for i := int(g / 64); i < len(s); i++ {
		if found := s[i] & mask; found != 0 {
			return grade(i*64 + bits.TrailingZeros64(found)), true
		}
		mask = ^uint64(0)
	}
	return 0, false
}
