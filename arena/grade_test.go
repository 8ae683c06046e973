package arena

import (
	"math"
	"testing"
)

func TestGradesBracketEverySize(t *testing.T) {
	for g := grade(1); g < grades; g++ {
		size, below := g.size(), (g - 1).size()
		if size <= below || size-below > max(1, below/8) {
			t.Fatalf("grade %d is %d, after %d", g, size, below)
		}
		if gradeBelow(size) != g || gradeBelow(size-1) != g-1 || gradeAbove(size) != g || gradeAbove(below+1) != g {
			t.Fatalf("the sizes from %d to %d are misgraded", below, size)
		}
	}
	if gradeBelow(math.MaxUint32) != grades-1 || gradeAbove(maxSmall) != classCount-1 {
		t.Error("the counts of grades and classes are off")
	}
}

func TestGradeSetFindsTheNextMember(t *testing.T) {
	for member := range grade(grades) {
		var s gradeSet
		s.insert(member)
		for g := range grade(grades + 1) {
			if got, ok := s.from(g); ok != (g <= member) || ok && got != member {
				t.Fatalf("{%d} from %d: %d, %v", member, g, got, ok)
			}
		}
	}
}

func TestSlotsFillTheirSpans(t *testing.T) {
	a, err := New(1 << 16)
	if err != nil {
		t.Fatal(err)
	}
	defer a.Close()
	for g := grade(1); g < allClasses; g++ {
		a.lane.refill(g)
		c := &a.lane.classes[g]
		words, slotWords := uint(c.current.words()), uint(c.current.slotWords)
		slots, exact := words/slotWords, g < classCount && g.size() == (g-1).size()+1
		if slots < 2 || slots > 32 && !exact || words%slotWords != 0 || c.allSlots != 1<<slots-1 {
			t.Fatalf("class %d: %+v", g, c)
		}
		span, block := *c.current, make([]uint64, slotWords)
		span.taken = c.allSlots
		for offset := range uint(span.offset()) + 70*slotWords {
			word := offset - uint(span.offset())
			if slot, ok := span.slotOf(offset, block); ok != (word < words && word%slotWords == 0) || ok && slot != word/slotWords {
				t.Fatalf("class %d puts word %d in slot %d: %v", g, int(word), slot, ok)
			}
		}
	}
}
