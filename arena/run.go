package arena

// pageWords is the unit in which memory passes between size classes and large
// blocks. It is far smaller than a page of the system, so that 64 slots of any
// size fill a whole number of pages.
const pageWords = 64

// A runID indexes pageHeap.runs. IDs are dense, which keeps the dictionaries over
// them in a few cache lines however large the arena is.
type runID uint32

// noRun ends a list. Its record covers no page.
const noRun runID = 0

type runKind uint8

const (
	spareRun runKind = iota // a record that describes nothing
	freeRun
	largeRun  // one block
	seizedRun // one block, in the middle of a Realloc
	spanRun   // the slots of one size class
)

// A run is a stretch of consecutive pages with one use. The runs tile the pages
// below pageHeap.top. No free run touches another, or ends at the top.
//
// The record fills one cache line, and has all that Free needs to judge a slice.
// In a span, taken, next, waiting, countdown and slack are under its lane's lock alone.
type run struct {
	taken      uint64 // bit i is set while slot i is in use; 0 unless this is a span
	first      uint32
	pages      uint32
	next       runID  // among the spare records, or on a shelf
	reciprocal uint32 // with slotWords, a copy from the class's shape
	slotWords  uint16
	lane       laneID // 0 unless this is a span
	kind       runKind
	class      grade
	waiting    bool  // a span that has filled up, and is in no list
	countdown  uint8 // the frees that it still waits for; in other spans it runs round idly
	// By how many words each block falls short of its slot or run. Slots 32
	// apart share an entry: spans with that many fit their blocks exactly.
	slack [32]uint8
}

const runWords = 8

func (r *run) end() uint32 { return r.first + r.pages }
func (r *run) offset() int { return int(r.first) * pageWords }
func (r *run) words() int  { return int(r.pages) * pageWords }

// holdBlock makes the run that of one block.
func (r *run) holdBlock(words int) { r.kind, r.slack[0] = largeRun, uint8(r.words()-words) }

func pagesFor(words int) uint32 { return uint32((words + pageWords - 1) / pageWords) }

// toAlign returns the pages from page to the next multiple of a power of two.
func toAlign(page, align uint32) uint32 { return -page & (align - 1) }
