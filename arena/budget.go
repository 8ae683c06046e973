package arena

// sharedStep is how far a lane of a Concurrent may stray from the common count.
const sharedStep = 4096

// A budget holds the lanes to the capacity, exactly, without a counter that each
// call would have to share. It gives them credit, and they report now and then.
//
//	words in use = counted + the sum of the accounts' asked
//	counted + promised <= capacity
type budget struct {
	capacity int
	step     int // between calls, no account's asked is further than this from 0
	counted  int
	promised int // the sum of the accounts' credit
	// peak is exact with one account. With more it leaves out what the others had
	// not reported, which is a step for each at most.
	peak int
}

// An account is a lane's dealings since it last reported.
//
//	floor <= asked <= high <= credit
type account struct {
	asked  int // words allocated less words freed
	high   int // asked can rise to here without making a new peak
	floor  int // -step
	credit int
}

// collect adds an account to the count, and takes back its credit.
func (b *budget) collect(a *account) {
	b.peak = max(b.peak, min(b.counted+a.high, b.capacity))
	b.counted += a.asked
	b.promised -= a.credit
	*a = account{floor: -b.step}
}

// settle collects an account, and gives it credit for need words and some more.
// It reports false if so many are neither counted nor promised to others.
func (b *budget) settle(a *account, need int) bool {
	b.collect(a)
	spare := b.capacity - b.counted - b.promised - need
	if spare < 0 {
		return false
	}
	a.credit = need + min(b.step, spare/2)
	a.high = min(a.credit, b.step, b.peak-b.counted)
	b.promised += a.credit
	return true
}

// afford makes sure of the credit for so many more words.
func (l *lane) afford(words int) bool {
	if words <= l.credit-l.asked {
		return true
	}
	if l.sole {
		l.store.recallCredit()
	}
	return l.settle(words)
}

// charge books words that were afforded, or freed ones if it is negative.
func (l *lane) charge(words int) {
	l.asked += words
	l.high = max(l.high, l.asked)
	if l.asked < l.floor || l.asked > -l.floor {
		l.settle(0)
	}
}

func (l *lane) settle(need int) bool {
	s := l.lockStore()
	defer l.unlockStore()
	ok := s.budget.settle(&l.account, need)
	s.noteCount()
	return ok
}
